import { parseFlow, parseSeconds, parseShare, parseTotal } from "../../lib/recipe/quantities";
import { RECIPE_LIMITS } from "../../lib/recipe/settings";
import { wrongSumOf } from "../../lib/recipe/share-sum";
import { STEP_COLUMNS, type StepTable, isEmptyRow } from "../../lib/recipe/table";
import { type Range, rangeOf } from "../set-valve/rules";
import { t } from "../support/i18n";
import { isVariable } from "../support/validators";
import { deviceProblem, devicesCalled } from "./devices";

/** `row` is left out for a heading, and `column` for a whole row. */
export interface Problem {
  row?: number;
  column?: number;
  text: string;
}

const FIRST_DEVICE = STEP_COLUMNS.length;
const [RAMP, SECONDS, TOTAL] = [
  STEP_COLUMNS.indexOf("rampSeconds"),
  STEP_COLUMNS.indexOf("seconds"),
  STEP_COLUMNS.indexOf("total"),
];
const EXAMPLES = {
  time: "90, 5 min, 0:05:00",
  total: "100 sccm",
  flow: "50, 0.05 slm, 60 %",
  share: "18, 50 ppm of 1000 ppm, balance",
};

export function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}

/** The editor knows a full scale only where the device's options give it. The runtime checks all the rest. */
function rangeProblem(cell: string, flowRange: Range | undefined): string | undefined {
  const { mode, value, unit } = parseFlow(cell);
  const range = mode === "percent" ? { top: 100, unit: "%" } : flowRange;
  const isTooHigh =
    typeof range?.top === "number" && (unit === undefined || unit === range.unit) && value.gt(range.top);
  return isTooHigh ? t("problem.atMost", { limit: `${range.top} ${range.unit ?? ""}`.trim() }) : undefined;
}

function cellProblem(cell: string, column: number, isBlend: boolean, ranges: Range[]): string | undefined {
  if (cell === "" || isVariable(cell) || STEP_COLUMNS[column] === "name") return undefined;
  const check = (parse: (text: string) => unknown, example: string) =>
    attempt(() => parse(cell)) === undefined ? t("problem.like", { example }) : undefined;
  if (column === RAMP || column === SECONDS) return check(parseSeconds, EXAMPLES.time);
  if (column === TOTAL) return check(parseTotal, EXAMPLES.total);
  if (isBlend) return check(parseShare, EXAMPLES.share);
  return check(parseFlow, EXAMPLES.flow) ?? rangeProblem(cell, ranges[column - FIRST_DEVICE]);
}

/** For a row whose cells are each right. */
function rowProblem(cells: string[]): string | undefined {
  if (cells.some(isVariable)) return undefined;
  const [ramp = 0, hold = Infinity] = [RAMP, SECONDS].map((at) => (cells[at] ? parseSeconds(cells[at]) : undefined));
  if (ramp + hold < RECIPE_LIMITS.shortestStepSeconds) return t("flowmeter-recipe.problem.tooShort");
  if (!cells[TOTAL]) return undefined;
  const shares = cells.slice(FIRST_DEVICE).filter(Boolean).map(parseShare);
  if (shares.filter((share) => share === "balance").length > 1) return t("flowmeter-recipe.problem.twoBalances");
  const sum = wrongSumOf(shares);
  return sum === undefined ? undefined : t("flowmeter-recipe.problem.sum", { sum });
}

export function problemsOf({ devices, rows }: StepTable): Problem[] {
  const ofHeadings = devices.flatMap((name, at): Problem[] => {
    const column = FIRST_DEVICE + at;
    if (rows.every((row) => !row[column]?.trim())) return [];
    const text =
      devices.indexOf(name) < at ? t("flowmeter-recipe.paste.twoColumns", { value: name }) : deviceProblem(name);
    return text === undefined ? [] : [{ column, text }];
  });
  const ranges = devices.map((name) => rangeOf(devicesCalled(name)[0]?.id, "flow"));
  let step = 0;
  const ofRows = rows.flatMap((typed, row): Problem[] => {
    if (isEmptyRow(typed)) return [];
    const cells = typed.map((cell) => cell.trim());
    const number = ++step;
    const place = () => t("flowmeter-recipe.stepNumber", { step: number });
    const ofCells = cells.flatMap((cell, column) => {
      const problem = cellProblem(cell, column, cells[TOTAL] !== "", ranges);
      if (problem === undefined) return [];
      const heading = devices[column - FIRST_DEVICE] ?? t(`flowmeter-recipe.columns.${STEP_COLUMNS[column]}`);
      return [{ row, column, text: t("problem.of", { label: `${place()}, ${heading}`, problem }) }];
    });
    const problem = ofCells.length > 0 ? undefined : rowProblem(cells);
    return problem === undefined ? ofCells : [{ row, text: t("problem.of", { label: place(), problem }) }];
  });
  return [...ofHeadings, ...ofRows];
}

/** Shares with no total would be taken for parts of each full scale. */
export function lacksTotal({ rows }: StepTable): boolean {
  return rows.some((row) => {
    const cells = row.slice(FIRST_DEVICE).filter((cell) => cell.trim() !== "");
    if (row[TOTAL]?.trim() || cells.length < 2 || !cells.every((cell) => cell.includes("%"))) return false;
    const shares = attempt(() => cells.map(parseShare));
    return shares !== undefined && wrongSumOf(shares) === undefined;
  });
}
