// How much of the browser's main thread a large live plot takes. All times are that thread's CPU time.
import { CROWDED_SPEC, drawn, launchBrowser, NEVER_ENOUGH } from '../../browser/browser.mjs';
import { Lab } from '../../support/lab.mjs';

const UPDATES = 5;

function nextRedraw(graph) {
  return new Promise((resolve) =>
    graph.once('plotly_afterplot', () => requestAnimationFrame(() => setTimeout(resolve))),
  );
}

async function measure(lab, browser) {
  const { id } = await lab.run(CROWDED_SPEC);
  const page = await browser.newPage({ baseURL: lab.url });
  await page.request.post('/api/v1/login', { data: { token: lab.token } });
  await page.goto(`/#/experiments/${id}`);
  await drawn(page);
  await lab.post(`/experiments/${id}/extend`, NEVER_ENOUGH);

  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  const graph = await page.locator('.js-plotly-plot').elementHandle();
  async function after(updates) {
    for (let update = 0; update < updates; update++) await graph.evaluate(nextRedraw);
    const { metrics } = await session.send('Performance.getMetrics');
    return { busyMs: 1000 * metrics.find(({ name }) => name === 'TaskDuration').value, wallMs: performance.now() };
  }
  const [start, end] = [await after(2), await after(UPDATES)];
  return { busyMs: end.busyMs - start.busyMs, wallMs: end.wallMs - start.wallMs };
}

export async function checks(report) {
  report.heading('The dashboard: a live plot of 50 curves with 40 points');
  const lab = await Lab.start();
  const browser = await launchBrowser();
  try {
    const { busyMs, wallMs } = await measure(lab, browser);
    report.result('one update, from reply to paint', busyMs / UPDATES, 'ms', { atMost: 250 });
    report.result('main thread busy', (100 * busyMs) / wallMs, '%', { atMost: 20 });
  } finally {
    await Promise.all([browser.close(), lab.close()]);
  }
}
