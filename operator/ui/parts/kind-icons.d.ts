/** scripts/build-page.ts makes it from the kinds, so that the page holds their icons and none of their code. */
declare module "virtual:kind-icons" {
  const icons: ReadonlyMap<string, import("lucide-react").LucideIcon>;
  export default icons;
}
