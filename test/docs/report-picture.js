/* Writes docs/report.png from the page that `report --html` makes. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const directory = mkdtempSync(join(tmpdir(), 'flowspect-picture-'));
const path = join(directory, 'outage.html');
execFileSync(process.execPath, ['../../dist/bin/flowspect.cjs', 'report', 'outage.pcap', '--html', path], {
  cwd: 'fixtures/cases',
});
const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
const browser = await chromium.launch({ executablePath });
const page = await browser.newPage({ offline: true, viewport: { width: 1100, height: 760 } });
await page.goto(pathToFileURL(path).href);
await page.screenshot({ path: 'docs/report.png' });
await browser.close();
rmSync(directory, { recursive: true });
