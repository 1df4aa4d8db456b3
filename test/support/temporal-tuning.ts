/** Go's runtime, told to spend memory rather than CPU. */
export const GO_SETTINGS = { GOGC: '400', GOMAXPROCS: '1' };

/** For `startTemporal`. A queue's further partitions only add pollers and hops on a single server. */
export const TUNING = {
  env: { ...process.env, ...GO_SETTINGS },
  flags: ['matching.numTaskqueueReadPartitions=1', 'matching.numTaskqueueWritePartitions=1'].flatMap((setting) => [
    '--dynamic-config-value',
    setting,
  ]),
};
