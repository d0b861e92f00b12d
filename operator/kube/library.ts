// To be imported when needed. A dynamic import of the package itself would keep all its API classes in the bundle.
export { KubeConfig } from "@kubernetes/client-node";
