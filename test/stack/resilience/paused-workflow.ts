/** Stands still for longer than the SDK's five seconds, using no CPU, as code on a paused machine does. */
export async function paused(): Promise<string> {
  await Promise.resolve();
  return Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5200);
}
