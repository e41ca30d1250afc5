import { getSystemErrorMap } from 'node:util';

/** Bad usage or unusable input. The command prints the message as one line and exits with 2. */
export class UserError extends Error {
  override readonly name = 'UserError';
}

function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && 'syscall' in error;
}

/** Turns an operating-system failure into a UserError. Anything else is a bug and passes unchanged. */
export function explainSystemError(error: unknown, attempt: string): unknown {
  if (!isSystemError(error)) return error;
  const cause = getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? error.message;
  return new UserError(`${attempt}: ${cause}`);
}
