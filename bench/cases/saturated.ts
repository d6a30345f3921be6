import { fixed, median, percent } from "../format";
import { undisturbedSlices } from "../host";
import { readingMs, silenceMs } from "../limit";
import { inWindow, trialInTurn } from "../trial";

const TARGETS = new Map([
  [9600, 0.985],
  [38400, 0.965],
  [115200, 0.96],
]);

const DURATION_MS = 10_000;

/** Counts whole transactions, from one reading to another. */
function rateIn(readings, windows) {
  const runs = windows.map((window) => inWindow({ window }, readings)).filter((run) => run.length > 1);
  const sum = (of) => runs.reduce((total, run) => total + of(run), 0);
  return (sum((run) => run.length - 1) * 1000) / sum((run) => run.at(-1).timeMs - run.at(0).timeMs);
}

function figures(result) {
  const { name, plan, wrong, acted: slices } = result;
  const readings = inWindow(result, result.readings);
  const window = { fromMs: readings.at(0)?.timeMs, toMs: readings.at(-1)?.timeMs };
  const perSecond = rateIn(readings, slices.length > 0 ? slices : [window]);
  return {
    name,
    wrong,
    perSecond,
    undisturbedMs: slices.reduce((total, { fromMs, toMs }) => total + toMs - fromMs, 0),
    overall: (rateIn(readings, [window]) * readingMs(plan.baudRate)) / 1000,
    baudRate: plan.baudRate,
    ofLimit: (perSecond * readingMs(plan.baudRate)) / 1000,
    framesEach: inWindow({ window }, result.requests).length / (readings.length - 1),
    gapMs: median(inWindow(result, result.requests).map(({ gapMs }) => gapMs)),
    short: result.requests.filter(({ gapMs }) => gapMs < silenceMs(plan.baudRate)).length,
    requests: result.requests.length,
  };
}

export async function saturated(masters) {
  const [rows, targets] = [[], []];
  for (const [baudRate, least] of TARGETS) {
    const intervalMs = Math.round((8 * readingMs(baudRate)) / 1.5);
    const plan = { baudRate, intervalMs, warmUpMs: 10_000 };
    const results = (await trialInTurn(masters, plan, () => undisturbedSlices(DURATION_MS))).map(figures);
    rows.push(...results);
    const [{ ofLimit, framesEach, short, wrong }] = results;
    targets.push(
      [`At least ${percent(least)} of the limit at ${baudRate} baud`, ofLimit >= least],
      [`One frame a reading and no short silence at ${baudRate} baud`, framesEach < 1.005 && short + wrong === 0],
    );
  }
  return {
    targets,
    rows: rows.map((row) => ({
      Baud: row.baudRate,
      Master: row.name,
      "Readings/s": fixed(row.perSecond, 1),
      "Of the limit": percent(row.ofLimit),
      Undisturbed: fixed(row.undisturbedMs / 1000, 1, " s"),
      "Over all 10 s": percent(row.overall),
      "Frames a reading": fixed(row.framesEach, 2),
      "Median silence": fixed(row.gapMs, 2, " ms"),
      "Short silences": `${row.short} of ${row.requests}`,
    })),
  };
}
