import { getSystemErrorMap } from 'node:util';

/** A fault in input or surroundings that the user can mend. It is printed as it is, without a stack. */
export class UserError extends Error {
  override name = 'UserError';
}

/** Goes by the name, which is all that survives the passage from another thread. */
export function isUserError(error: unknown): error is UserError {
  return error instanceof Error && error.name === 'UserError';
}

/** The cause in words: "permission denied" rather than "EACCES: permission denied, open '…'". */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { errno, syscall } = error as NodeJS.ErrnoException;
  return (syscall && errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || error.message;
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
