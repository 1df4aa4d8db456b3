import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { requireOwnProcess } from '../../support/own-process.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const ON_MACOS = ['Chromium', 'Google Chrome'].map((name) => `/Applications/${name}.app/Contents/MacOS/${name}`);
const FLAGS = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

async function findChromium(scratch: string): Promise<string> {
  const { CHROMIUM_PATH, PATH = '' } = process.env;
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  const installed = CHROMIUM_PATH || [...onPath, ...ON_MACOS].find((path) => existsSync(path));
  if (installed) return installed;
  if (process.platform !== 'linux' || process.arch !== 'x64') throw new Error('None is on PATH.');

  // This package holds a build for Linux on x64. Told that it is on Lambda, it also brings the libraries and the font
  // that a bare machine lacks.
  vi.stubEnv('AWS_EXECUTION_ENV', 'AWS_Lambda_nodejs20.x');
  // It unpacks into the temporary folder, where another test file could find it half written.
  vi.stubEnv('TMPDIR', scratch);
  // Its own font settings name fixed folders, and a page that finds no font crashes.
  const fontSettings = `<fontconfig><dir>${scratch}/fonts</dir><cachedir>${scratch}/cache</cachedir></fontconfig>`;
  writeFileSync(join(scratch, 'fonts.conf'), fontSettings);
  vi.stubEnv('FONTCONFIG_PATH', scratch);
  const { default: packaged } = await import('@sparticuz/chromium');
  return packaged.executablePath();
}

async function launchChromium(scratch: string): Promise<Browser> {
  try {
    return await chromium.launch({ executablePath: await findChromium(scratch), args: FLAGS });
  } catch (cause) {
    const fix = 'Install Chromium or Chrome (on Debian: apt-get install chromium), or set CHROMIUM_PATH.';
    throw new Error(`The console's tests found no browser that starts. ${fix}`, { cause });
  }
}

/** One browser for a file. Each window that it opens has cookies of its own, and fails its test if it breaks the CSP. */
export function useBrowser(): (options?: BrowserContextOptions) => Promise<Page> {
  requireOwnProcess('The browser');
  let browser: Browser;
  let scratch: string;
  beforeAll(async () => {
    scratch = mkdtempSync(join(tmpdir(), 'claimflow-browser-'));
    browser = await launchChromium(scratch);
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(scratch, { recursive: true, force: true });
  });
  return async (options) => {
    const page = await browser.newPage(options);
    page.setDefaultTimeout(60_000);
    const violations: string[] = [];
    page.on('console', (message) => /Content.Security.Policy/.test(message.text()) && violations.push(message.text()));
    onTestFinished(async () => {
      await page.close();
      expect(violations).toEqual([]);
    });
    return page;
  };
}

/** What axe finds against WCAG 2.2 AA and its own best practices. */
export async function accessibilityFaults(page: Page): Promise<string[]> {
  await page.evaluate(axe.source);
  // Without preloading, since the CSP would not let axe fetch the stylesheet a second time.
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run({ preload: false })');
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}
