// Chromium on the dashboard of a real server. A console error, an uncaught exception, a breach of the content
// security policy or a request to another host fails the test.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { after, before } from 'node:test';
import { chromium } from 'playwright-core';
import { Lab, PASSWORD, smallSpec, until } from '../support/lab.mjs';

const PATIENCE_MS = 120000;
/** Chromium logs every refused request, and being refused is part of these journeys. */
const REFUSAL = /^Failed to load resource: (the server responded with a status of 4\d\d|net::ERR_CONNECTION_)/;

/** 50 curves of 40 points, done at once; and an extension that keeps them running. */
export const CROWDED_SPEC = smallSpec({
  sweep: { parameter: 'snr_db', from: -10, to: -0.25, step: 0.25 },
  grid: { 'code.k': Array.from({ length: 50 }, (_, index) => 2 + index) },
  stop: { block_errors: 20 },
});
export const NEVER_ENOUGH = { stop: { block_errors: 1e12, max_frames: 1e13 } };

function chromiumPath() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const found = process.env.CHROMIUM ?? onPath.find(existsSync);
  assert.ok(found, 'chromium is not on PATH; set CHROMIUM to its path');
  return found;
}

export function launchBrowser() {
  return chromium.launch({ executablePath: chromiumPath(), args: ['--disable-gpu', '--disable-quic'] });
}

/** Returns the list into which the page's problems are put. */
export async function watchForProblems(page, origin) {
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.stack));
  page.on('console', (message) => {
    const isRefusal = REFUSAL.test(message.text()) && message.location().url.includes('/api/v1/');
    if (message.type() === 'error' && !isRefusal) problems.push(message.text());
  });
  page.on('request', (request) => {
    if (/^http/.test(request.url()) && !request.url().startsWith(origin)) problems.push(`fetched ${request.url()}`);
  });
  await page.addInitScript(() => {
    addEventListener('securitypolicyviolation', (event) => console.error(`the policy refused ${event.blockedURI}`));
  });
  return problems;
}

/** One server and one browser for the tests of the enclosing `describe`. */
export function useDashboard(labOptions) {
  let browser;
  const dashboard = {
    lab: null,

    /** Runs `steps(page)` in a browser profile of its own, signed in with `client`'s token if there is a client. */
    async visit(client, path, steps, contextOptions = {}) {
      const { url } = dashboard.lab;
      const context = await browser.newContext({
        baseURL: url,
        viewport: { width: 1280, height: 900 },
        ...contextOptions,
      });
      try {
        context.setDefaultTimeout(PATIENCE_MS);
        if (client) await context.request.post('/api/v1/login', { data: { token: client.token } });
        const page = await context.newPage();
        const problems = await watchForProblems(page, url);
        await page.goto(path);
        await steps(page).finally(() => assert.deepEqual(problems, []));
      } finally {
        await context.close();
      }
    },
  };
  before(async () => {
    dashboard.lab = await Lab.start(labOptions);
    browser = await launchBrowser();
  });
  after(() => Promise.all([browser?.close(), dashboard.lab?.close()]));
  return dashboard;
}

export function press(scope, name) {
  return scope.getByRole('button', { name, exact: true }).click();
}

export async function pickFromMenu(page, menu, item) {
  await page.locator('summary', { hasText: menu }).click();
  await page.locator('.menu[open]').getByText(item, { exact: true }).click();
}

export async function signIn(page, name, password = PASSWORD) {
  await page.getByLabel('Name').fill(name);
  await page.getByLabel('Password').fill(password);
  await press(page, 'Sign in');
}

export function waitForState(page, state) {
  return page.locator(`.page-header .badge[data-state="${state}"]`).waitFor();
}

/** What plotly has drawn, once `accept` takes it. */
export function drawn(page, accept = ({ data }) => data.length > 0) {
  const read = (graph) => ({ data: graph.data ?? [], x: graph.layout?.xaxis, y: graph.layout?.yaxis });
  return until(async () => {
    const plot = await page.locator('.js-plotly-plot').evaluate(read);
    return accept(plot) && plot;
  }, `a plot that satisfies ${accept}`);
}

/** The name and the bytes of the file that `action` downloads. */
export async function downloaded(page, action) {
  const [download] = await Promise.all([page.waitForEvent('download'), action()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

export function textFile(name, text) {
  return { name, mimeType: 'text/plain', buffer: Buffer.from(text) };
}

export function experimentId(page) {
  return page.url().match(/#\/experiments\/([^?]+)/)[1];
}
