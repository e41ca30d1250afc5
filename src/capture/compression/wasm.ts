import { readFileSync } from 'node:fs';
import { packageRequire } from '../../base/package.js';

/** Node has this global, but only the browser's type library declares it. */
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { readonly exports: unknown };
};

export interface WasmExports {
  readonly memory: { readonly buffer: ArrayBuffer };
}

/**
 * Instances of the WebAssembly that a package holds as base64. The packages' own wrappers are not used,
 * because they hide the decoders' error codes and cannot read two files at once. package.json pins their versions.
 * A decoder takes an instance for one file and gives it back, so that the next file reuses its memory.
 */
export class WasmPool<Exports extends WasmExports> {
  private module: object | undefined = undefined;
  private idle: Exports | undefined = undefined;

  constructor(
    private readonly specifier: string,
    private readonly imports: object = {},
  ) {}

  take(): Exports {
    const { idle } = this;
    this.idle = undefined;
    this.module ??= this.compile();
    return idle ?? (new WebAssembly.Instance(this.module, this.imports).exports as Exports);
  }

  giveBack(instance: Exports): void {
    this.idle = instance;
  }

  private compile(): object {
    // In base64, the magic number of every WebAssembly module starts with these letters.
    const [code = ''] = /AGFzbQ[\w+/=]+/.exec(readFileSync(packageRequire.resolve(this.specifier), 'latin1')) ?? [];
    return new WebAssembly.Module(Buffer.from(code, 'base64'));
  }
}
