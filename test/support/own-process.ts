import { inject } from 'vitest';

declare module 'vitest' {
  interface ProvidedContext {
    ownProcess?: boolean;
  }
}

/** For what changes a process for good. Otherwise it is some later file that fails, and only in some orders. */
export function requireOwnProcess(what: string): void {
  if (inject('ownProcess')) return;
  throw new Error(`${what} needs a process of its own. Add the test file to NEED_OWN_PROCESS in vitest.config.ts.`);
}
