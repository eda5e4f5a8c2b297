/** Synchronous file access: Deno's own API there, and `node:fs` elsewhere. Errors carry a `code`. */

import { builtin, deno, nodeProcess } from "../host.ts";

type NodeFs = typeof import("node:fs");

/** What is known about a file. */
export interface FileFacts {
  /** False for a folder, a device or a pipe. */
  readonly isFile: boolean;
  readonly size: number;
  readonly modifiedTime: number;
  /** Tells one file from another that has taken its name. */
  readonly inode: number;
  /** Whether its last name is gone. */
  readonly deleted: boolean;
}

/** An open file. Reads and writes may be short. */
export interface OpenFile {
  /** Returns the count of bytes. `position` is left out only for a file that is open to append. */
  write(bytes: Uint8Array, position?: number): number;
  /** Returns the count of bytes, which is 0 at the end. */
  read(into: Uint8Array, position: number): number;
  facts(): FileFacts;
  truncate(size: number): void;
  /** Waits until the disk has what was written. */
  fsync(): void;
  close(): void;
  /** What the runtime's own API knows this file by. */
  readonly native: Deno.FsFile | number;
}

/** All but `read` and `edit` create a missing file, and `new` fails with `EEXIST` on any other. */
export type OpenMode = "read" | "edit" | "append" | "update" | "new";

/** The operations that take a path. */
export interface FileSystem {
  open(path: string, mode: OpenMode, permissions?: number): OpenFile;
  facts(path: string): FileFacts;
  list(folder: string): string[];
  makeFolders(path: string, permissions?: number): void;
  realPath(path: string): string;
  rename(from: string, to: string): void;
  remove(path: string): void;
  /** Fails unless the folder is empty. */
  removeFolder(path: string): void;
}

function denoFiles(api: typeof Deno): FileSystem {
  const modes: Record<OpenMode, Deno.OpenOptions> = {
    read: { read: true },
    edit: { read: true, write: true },
    append: { append: true, create: true },
    update: { read: true, write: true, create: true },
    new: { read: true, write: true, createNew: true },
  };
  const factsOf = ({ isFile, size, mtime, ino, nlink }: Deno.FileInfo): FileFacts => (
    { isFile, size, modifiedTime: mtime?.getTime() ?? Date.now(), inode: ino ?? 0, deleted: nlink === 0 }
  );
  return {
    open(path, mode, permissions): OpenFile {
      const file = api.openSync(path, { ...modes[mode], mode: permissions });
      // Where the last write ended, if known. Deno has no positioned write, and this saves a seek for each.
      let cursor: number | undefined;
      return {
        write(bytes, position): number {
          if (position === undefined) return file.writeSync(bytes);
          if (position !== cursor) file.seekSync(position, api.SeekMode.Start);
          cursor = undefined;
          const count = file.writeSync(bytes);
          cursor = position + count;
          return count;
        },
        read(into, position): number {
          cursor = undefined;
          file.seekSync(position, api.SeekMode.Start);
          return file.readSync(into) ?? 0;
        },
        facts: () => factsOf(file.statSync()),
        truncate: (size) => file.truncateSync(size),
        fsync: () => file.syncDataSync(),
        close: () => file.close(),
        native: file,
      };
    },
    facts: (path) => factsOf(api.statSync(path)),
    list: (folder) => Array.from(api.readDirSync(folder), (entry) => entry.name),
    makeFolders: (path, mode) => api.mkdirSync(path, { recursive: true, mode }),
    realPath: (path) => api.realPathSync(path),
    rename: (from, to) => api.renameSync(from, to),
    remove: (path) => api.removeSync(path),
    removeFolder: (path) => api.removeSync(path),
  };
}

function nodeFiles(fs: NodeFs): FileSystem {
  const modes = { read: "r", edit: "r+", append: "a", update: fs.constants.O_RDWR | fs.constants.O_CREAT, new: "wx+" };
  const factsOf = (stats: import("node:fs").Stats): FileFacts => {
    const { size, mtimeMs, ino, nlink } = stats;
    return { isFile: stats.isFile(), size, modifiedTime: mtimeMs, inode: ino, deleted: nlink === 0 };
  };
  return {
    open(path, mode, permissions): OpenFile {
      const fd = fs.openSync(path, modes[mode], permissions);
      return {
        write: (bytes, position) => fs.writeSync(fd, bytes, 0, bytes.length, position),
        read: (into, position) => fs.readSync(fd, into, 0, into.length, position),
        facts: () => factsOf(fs.fstatSync(fd)),
        truncate: (size) => fs.ftruncateSync(fd, size),
        fsync: () => fs.fdatasyncSync(fd),
        close: () => fs.closeSync(fd),
        native: fd,
      };
    },
    facts: (path) => factsOf(fs.statSync(path)),
    list: (folder) => fs.readdirSync(folder),
    makeFolders: (path, mode) => void fs.mkdirSync(path, { recursive: true, mode }),
    realPath: (path) => fs.realpathSync(path),
    rename: (from, to) => fs.renameSync(from, to),
    remove: (path) => fs.unlinkSync(path),
    removeFolder: (path) => fs.rmdirSync(path),
  };
}

let found: FileSystem | undefined;

/** This runtime's file system. Throws where there is none. */
export function files(): FileSystem {
  if (found) return found;
  if (deno) return found = denoFiles(deno);
  const fs = builtin<NodeFs>("node:fs");
  if (!fs) throw new Error("this runtime has no file system");
  return found = nodeFiles(fs);
}

/** The system's name for an error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** Whether a write failed for lack of space, quota or allowed file size. */
export function isDiskFull(error: unknown): boolean {
  // Deno gives some of these only a number, in the message.
  return /^(ENOSPC|EDQUOT|EFBIG)$/.test(errorCode(error) ?? "") || /\(os error (27|28|69|122)\)/.test(String(error));
}

/** Runs `work`, unless the file that it needs is gone. */
export function unlessGone<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw error;
  }
}

/** Whether `path` can be read without a permission prompt. */
export function mayRead(path: string): boolean {
  return !deno || deno.permissions.querySync({ name: "read", path }).state === "granted";
}

function isWindows(): boolean {
  return deno ? deno.build.os === "windows" : nodeProcess()?.platform === "win32";
}

/** `path` in a form that a later change of the working folder does not affect. */
export function absolutePath(path: string | URL): string {
  if (typeof path !== "string" || path.startsWith("file://")) {
    const { host, pathname } = new URL(path);
    if (host && !isWindows()) throw new Error(`a file URL has three slashes, so "${host}" is read as a host`);
    const decoded = decodeURIComponent(pathname.replace(/%(?![\da-f]{2})/gi, "%25"));
    return host ? `//${host}${decoded}` : decoded.slice(isWindows() ? 1 : 0);
  }
  if (isWindows() ? /^([a-z]:|[\\/])/i.test(path) : path.startsWith("/")) return path;
  return `${(deno ?? nodeProcess())?.cwd()}/${path}`;
}

/** An absolute path's folder, with the separator that ends it, and its last part. */
export function splitPath(path: string): { folder: string; name: string } {
  const cut = Math.max(path.lastIndexOf("/"), isWindows() ? path.lastIndexOf("\\") : -1) + 1;
  return { folder: path.slice(0, cut), name: path.slice(cut) };
}

/** A write that stopped early. */
export interface WriteFailure {
  readonly written: number;
  readonly error: unknown;
}

/** Writes all of `bytes`, or says how far it came. */
export function writeAll(file: OpenFile, bytes: Uint8Array, position?: number): WriteFailure | undefined {
  let written = 0;
  try {
    while (written < bytes.length) {
      const count = file.write(
        written ? bytes.subarray(written) : bytes,
        position === undefined ? position : position + written,
      );
      if (count === 0) throw new Error("the file takes no more bytes");
      written += count;
    }
  } catch (error) {
    return { written, error };
  }
}

/** Fills `into` from `position`, and returns the part that the file reached. */
export function readAll(file: OpenFile, into: Uint8Array, position: number): Uint8Array {
  let filled = 0;
  for (let count = 1; count > 0 && filled < into.length; filled += count) {
    count = file.read(into.subarray(filled), position + filled);
  }
  return into.subarray(0, filled);
}

/** Opens a file for the length of `work`. */
export function withFile<Result>(
  path: string,
  mode: OpenMode,
  work: (file: OpenFile) => Result,
  permissions?: number,
): Result {
  const file = files().open(path, mode, permissions);
  try {
    return work(file);
  } finally {
    file.close();
  }
}
