import { ROUTES } from "../../api/http/routes.ts";
import type { FileView } from "../../api/http/schemas.ts";
import type { AnyRun } from "../../api/runbookrun.ts";
import { ownersOf } from "../../store/upload-record.ts";
import { HttpError } from "../errors.ts";
import { beginUpload } from "../files.ts";
import { mediaTypeOf } from "../http/media-type.ts";
import { readableRun } from "../runbooks/find.ts";
import { findRun, interactingRun } from "../runs/find.ts";
import type { Server } from "../server.ts";
import type { Api } from "./api.ts";
import type { User } from "../../api/login.ts";

export function fileRoutes(api: Api, server: Server): void {
  api.handle(ROUTES.createUpload, async ({ path: { namespace }, body: { fields } }, user) => {
    const { id, writePath } = await beginUpload(server, { user }, { namespace, ...fields });
    return { id, writeUrl: writePath };
  });

  api.handle(ROUTES.getFile, async ({ path }, user) =>
    fileOf(await interactingRun(server, user, path, await findRun(server, path)), path.id, user),
  );
  api.handle(ROUTES.getRunbookFile, async ({ path }, user) =>
    fileOf(await readableRun(server, user, path), path.id, user),
  );

  async function fileOf(run: AnyRun, id: string, { username }: User): Promise<FileView> {
    const { namespace } = run.metadata;
    const upload = await server.uploads.find(namespace, id);
    // A task can print any id. Only the record says which runs were given the file or made it.
    if (!upload?.ref || !ownersOf(upload).includes(run.metadata.uid))
      throw new HttpError(
        "NotFound",
        `the run ${run.metadata.name} was not given a file with that id, and uploaded none`,
      );
    const { name, bytes } = upload;
    const { urlSeconds } = server.settings.server;
    const url = server.uploads.path({ may: "read", namespace, id, user: username }, name, urlSeconds);
    return {
      id,
      name,
      bytes,
      type: mediaTypeOf(name),
      url,
      expiresAt: new Date(Date.now() + urlSeconds * 1000).toISOString(),
    };
  }
}
