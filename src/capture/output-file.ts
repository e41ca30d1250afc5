import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { explainSystemError, UserError } from '../base/errors.js';
import { listFiles, STDIN } from './byte-input.js';
import { isText } from './other-formats.js';

/** Where /dev/stdout and the shell's `>(command)` lead. Such a file is open already, so a rename would miss it. */
const OPEN_DESCRIPTOR = /^\/(proc\/\d+|dev)\/fd\//;
const MOST_LINKS = 40;
const SNIFFED_BYTES = 512;

function writing<T>(path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    throw explainSystemError(error, `cannot write ${path}`);
  }
}

const statusOf = (path: string): Stats | undefined => statSync(path, { throwIfNoEntry: false });
const isSame = (a: Stats, b: Stats | undefined): boolean => a.dev === b?.dev && a.ino === b.ino;

/** Follows symbolic links, also to a file that does not exist yet. */
function targetOf(path: string, links = 0): string {
  const target = join(realpathSync.native(dirname(path)), basename(path));
  const isLink = lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink || OPEN_DESCRIPTOR.test(target) || links === MOST_LINKS) return target;
  const next = readlinkSync(target);
  return targetOf(isAbsolute(next) ? next : `${dirname(target)}/${next}`, links + 1);
}

/**
 * A file that is written under a temporary name beside its target, and renamed by `commit`.
 * Until then an older file of that name stays whole. Devices and pipes are written directly.
 */
export class OutputFile {
  private descriptor: number | undefined;
  private staged: { readonly temporary: string; readonly target: string } | undefined;

  /** `inPlace` is for a live capture, which others may read while it grows. */
  constructor(
    private readonly path: string,
    { inPlace = false } = {},
  ) {
    this.attempt(() => {
      const [old, target] = [statusOf(path), targetOf(path)];
      if (OPEN_DESCRIPTOR.test(target)) this.descriptor = openSync(path, 'a');
      else if (inPlace || path.endsWith('/') || (old && !old.isFile())) this.descriptor = openSync(path, 'w');
      else this.stage(target, old);
    });
  }

  write(data: Uint8Array | string): void {
    this.attempt((descriptor) => writeFileSync(descriptor, data));
  }

  commit(): void {
    this.attempt((descriptor) => {
      // Some file systems report a full disk only now.
      if (this.staged) fsyncSync(descriptor);
      this.descriptor = undefined;
      closeSync(descriptor);
      if (this.staged) renameSync(this.staged.temporary, this.staged.target);
      this.staged = undefined;
      process.off('exit', this.abandon);
    });
  }

  /** Removes what was written under the temporary name. Does nothing after `commit`. */
  readonly abandon = (): void => {
    const { descriptor, staged } = this;
    this.descriptor = this.staged = undefined;
    process.off('exit', this.abandon);
    if (staged) rmSync(staged.temporary, { force: true });
    if (descriptor !== undefined) closeSync(descriptor);
  };

  private stage(target: string, old: Stats | undefined): void {
    // A rename would also replace a file that is write-protected.
    if (old) accessSync(target, constants.W_OK);
    const name = `.${basename(target).slice(0, 50)}.${Math.random().toString(36).slice(2)}.part`;
    const temporary = join(dirname(target), name);
    try {
      this.descriptor = openSync(temporary, 'wx', old ? 0o600 : 0o666);
    } catch (error) {
      throw old ? explainSystemError(error, `cannot create a temporary file in the directory of ${this.path}`) : error;
    }
    this.staged = { temporary, target };
    process.on('exit', this.abandon);
    if (!old) return;
    try {
      fchmodSync(this.descriptor, old.mode & 0o777);
      fchownSync(this.descriptor, process.getuid?.() === 0 ? old.uid : -1, old.gid);
    } catch {
      // Not every user may set the group, and not every file system has permissions.
    }
  }

  private attempt(operation: (descriptor: number) => void): void {
    try {
      writing(this.path, () => operation(this.descriptor ?? -1));
    } catch (error) {
      this.abandon();
      throw error;
    }
  }
}

/** Whether two outputs would overwrite each other. Neither needs to exist yet. */
export function isSameOutput(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => writing(path, () => ({ old: statusOf(path), target: targetOf(path) })));
  return first.old ? first.old.isFile() && isSame(first.old, second.old) : first.target === second.target;
}

/** Compares device and inode, so that links, other spellings and a redirected standard input are caught too. */
export function refuseOwnInput(flag: string, path: string, inputs: readonly string[]): void {
  writing(path, () => {
    const old = statusOf(path);
    if (old && listFiles(inputs).some((input) => isSame(old, input === STDIN ? fstatSync(0) : statusOf(input))))
      throw new UserError(`${flag} ${path} would overwrite the input; choose another name`);
  });
}

/** Whether writing there would replace something. */
export function holdsData(path: string): boolean {
  const old = writing(path, () => statusOf(path));
  return old?.isFile() === true && old.size > 0;
}

/** Lets a page replace only a page. After `--html *.log` or `--html *.pcap`, the first file would be evidence. */
export function refuseToReplaceEvidence(flag: string, path: string): void {
  writing(path, () => {
    if (!statusOf(path)?.isFile()) return;
    const [head, descriptor] = [Buffer.alloc(SNIFFED_BYTES), openSync(path, 'r')];
    const length = readSync(descriptor, head);
    closeSync(descriptor);
    if (length === 0) return;
    if (!isText(head.subarray(0, length)))
      throw new UserError(
        `${flag} ${path} would overwrite a capture or another binary file; give ${flag} a new file name`,
      );
    if (!/\.html?$/i.test(path) && !/^\s*<(?:!doctype )?html/i.test(head.toString('latin1', 0, length)))
      throw new UserError(
        `${flag} ${path} would overwrite a text that is not a web page; give ${flag} a new file name`,
      );
  });
}
