import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { expect, it } from 'vitest';

const FORBIDDEN = [
  ['src/domain/a.ts', '../contract/names.js'],
  ['src/domain/b.ts', 'node:fs'],
  ['src/client/a.ts', 'pg'],
  ['src/client/b.ts', '../store/claims.js'],
  ['workflows/a.ts', '../src/store/claims.js'],
  ['workflows/b.ts', '../activities/claims.js'],
  ['workflows/c.ts', 'zod'],
  ['src/sandbox/routes/a.ts', '../../guidewire/claimcenter/index.js'],
  ['src/gateway/a.ts', '../guidewire/claimcenter/index.js'],
  ['chaos/checker/a.ts', '../../src/audit/canonical.js'],
];
const ALLOWED = [
  ['src/domain/c.ts', './money.js'],
  ['workflows/d.ts', '../src/domain/hints.js'],
  ['workflows/e.ts', '../activities/types.js'],
];

it('has the linter refuse an import that runs the wrong way', ({ onTestFinished }) => {
  const folder = mkdtempSync(join(tmpdir(), 'claimflow-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  copyFileSync('biome.json', join(folder, 'biome.json'));
  for (const [file, module] of [...FORBIDDEN, ...ALLOWED]) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), `import { thing } from '${module}';\n\nexport const used = thing;\n`);
  }
  const flags = ['--vcs-enabled=false', '--reporter=github'];
  const { stdout } = spawnSync(resolve('node_modules/.bin/biome'), ['lint', ...flags], {
    cwd: folder,
    encoding: 'utf8',
  });
  const refused = [...stdout.matchAll(/(?:noRestrictedImports|noNodejsModules),file=([^,]+)/g)].map(([, file]) =>
    file.replace(`${folder}/`, ''),
  );
  expect([...new Set(refused)].sort()).toEqual(FORBIDDEN.map(([file]) => file).sort());
});
