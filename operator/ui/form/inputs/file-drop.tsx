import { File as FileIcon, Upload, X } from "lucide-react";
import { createContext, type ReactNode, useContext, useEffect, useRef, useState } from "react";
import { ROUTES } from "../../../api/http/routes.ts";
import { useRoute } from "../../client/queries.ts";
import { upload } from "../../client/upload.ts";
import { messageOf } from "../../parts/states.tsx";
import { Text } from "../../parts/text.tsx";
import { size } from "../../text/amounts.ts";
import { visible } from "../../text/visible.ts";
import { useUnfinished } from "../unfinished.ts";
import type { ListProps } from "./control.ts";

/** Where files go, and how the form learns that one more (1) or one fewer (-1) is on its way. */
export const Uploads = createContext({ namespace: "", onBusy: (_change: number): void => undefined });

interface Transfer {
  file: File;
  share: number;
  stop: AbortController;
}

/** What each id was uploaded from. It outlives a field that is hidden and shown again. */
const uploaded = new Map<string, { name: string; size: number }>();

export function FileDrop({ parameter: { slug, multi }, control, texts, onChange }: ListProps): ReactNode {
  const { namespace, onBusy } = useContext(Uploads);
  const maxBytes = useRoute(ROUTES.me, {}).data?.maxFileBytes;
  const [transfers, setTransfers] = useState<Transfer[]>([]);
  const [problems, setProblems] = useState<string[]>([]);
  useUnfinished(
    slug,
    problems.length > 0 ? "A file was not uploaded. Choose it again, or dismiss the message." : undefined,
  );
  const [over, setOver] = useState(false);
  const active = useRef(new Set<AbortController>());
  useEffect(() => {
    const stops = active.current;
    return () => stops.forEach((stop) => stop.abort());
  }, []);

  async function transfer(file: File): Promise<string | undefined> {
    const stop = new AbortController();
    active.current.add(stop);
    onBusy(1);
    setTransfers((before) => [...before, { file, share: 0, stop }]);
    try {
      const onProgress = (share: number): void =>
        setTransfers((before) => before.map((one) => (one.stop === stop ? { ...one, share } : one)));
      const id = await upload(namespace, file, onProgress, stop.signal);
      uploaded.set(id, { name: file.name, size: file.size });
      return id;
    } catch (error) {
      if (!stop.signal.aborted) setProblems((before) => [...before, `${file.name}: ${messageOf(error)}`]);
      return undefined;
    } finally {
      active.current.delete(stop);
      onBusy(-1);
      setTransfers((before) => before.filter((one) => one.stop !== stop));
    }
  }

  async function take(files: File[]): Promise<void> {
    if (!multi && files.length > 1) return setProblems(["This takes one file. Drop one at a time."]);
    if (files.length === 0) return;
    setProblems([]);
    if (!multi) active.current.forEach((stop) => stop.abort());
    // They travel together, but join the list in the order in which they were chosen.
    onBusy(1);
    for (const pending of files.map(transfer)) {
      const id = await pending;
      if (id !== undefined) onChange((before) => (multi ? [...before, id] : [id]));
    }
    onBusy(-1);
  }

  return (
    <div className="multi">
      <div className="drop" data-over={over} data-invalid={control["aria-invalid"]}>
        <Upload aria-hidden />
        <span>
          Drop {multi ? "files" : "a file"} here or <u>browse</u>
        </span>
        {maxBytes !== undefined && <span className="hint">up to {size(maxBytes)}</span>}
        <input
          {...control}
          aria-required={undefined}
          type="file"
          multiple={multi}
          onDragEnter={() => setOver(true)}
          onDragLeave={() => setOver(false)}
          onDrop={(event) => {
            event.preventDefault();
            setOver(false);
            void take([...event.dataTransfer.files]);
          }}
          onChange={({ target }) => {
            void take([...(target.files ?? [])]);
            target.value = "";
          }}
        />
      </div>
      {texts.map((id) => {
        const file = uploaded.get(id);
        return (
          <FileRow
            key={id}
            name={file?.name ?? `Earlier upload ${id}`}
            onRemove={() => onChange((before) => before.filter((one) => one !== id))}
          >
            {file && <span className="hint">{size(file.size)}</span>}
          </FileRow>
        );
      })}
      {transfers.map(({ file, share, stop }, index) => (
        <FileRow key={index} name={file.name} onRemove={() => stop.abort()}>
          <progress value={share} aria-label={`Uploading ${visible(file.name)}`} />
        </FileRow>
      ))}
      {problems.map((problem, index) => (
        <p key={index} className="problem" role="alert">
          <Text>{problem}</Text>
          <button type="button" className="more" onClick={() => setProblems(problems.toSpliced(index, 1))}>
            Dismiss
          </button>
        </p>
      ))}
    </div>
  );
}

function FileRow({ name, onRemove, children }: { name: string; onRemove: () => void; children: ReactNode }): ReactNode {
  return (
    <div className="file-row">
      <FileIcon aria-hidden />
      <span className="grow">
        <Text>{name}</Text>
      </span>
      {children}
      <button type="button" className="icon-button" aria-label={`Remove ${visible(name)}`} onClick={onRemove}>
        <X aria-hidden />
      </button>
    </div>
  );
}
