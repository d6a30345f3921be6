import { type Pasted, readPasted } from "../../lib/recipe/pasted";
import { RECIPE_LIMITS } from "../../lib/recipe/settings";
import { STEP_COLUMNS, type StepTable, isEmptyRow } from "../../lib/recipe/table";
import { button, element, fill, icon, note, smallButton } from "../support/dom";
import { t } from "../support/i18n";
import { controllerNames } from "./devices";
import type { Problem } from "./problems";

const FIRST_DEVICE = STEP_COLUMNS.length;
const NAMES_LIST = "flowmeter-recipe-devices";
/** The class of a row that is scrolled far out of sight. Drawing its inputs would slow down every keystroke. */
const FAR = "flowmeter-far";

/** The table of steps, which is edited in place like a spreadsheet. */
export class StepGrid {
  private table: StepTable = { devices: [], rows: [] };
  /** As it was before the last paste or removal. */
  private before: StepTable | undefined;
  private headings: HTMLInputElement[] = [];
  private lines: { number: HTMLElement; cells: HTMLInputElement[] }[] = [];
  private readonly grid = element("table", { className: "flowmeter-table flowmeter-steps" });
  private readonly scroller = element("div", { className: "flowmeter-step-scroll" }, this.grid);
  private readonly sight = new IntersectionObserver(
    (rows) => rows.forEach(({ target, isIntersecting }) => target.classList.toggle(FAR, !isIntersecting)),
    { root: this.scroller, rootMargin: "200% 0px" },
  );
  private readonly notice = element("div", { ariaLive: "polite" });
  private readonly undo = button(t("flowmeter-recipe.undo"), () => this.before && this.change(this.before), "undo");

  constructor(
    place: HTMLElement,
    private readonly onEdit: (table: StepTable) => void,
  ) {
    const names = element(
      "datalist",
      { id: NAMES_LIST },
      ...controllerNames().map((value) => element("option", { value })),
    );
    const addStep = button(t("flowmeter-recipe.addStep"), () => this.addStep(), "plus");
    const addDevice = button(t("flowmeter-recipe.addDevice"), () => this.addDevice(), "plus");
    const tools = element("div", { className: "flowmeter-step-tools" }, addStep, addDevice, this.undo);
    fill(place, this.scroller, names, tools, this.notice);
  }

  get value(): StepTable {
    return this.table;
  }

  /** An empty table starts with a row to type or paste into, and the first controllers. */
  show({ devices, rows }: StepTable): void {
    const columns = devices.length > 0 ? devices : controllerNames().slice(0, 2);
    const whole = (row: string[]) => Array.from({ length: FIRST_DEVICE + columns.length }, (_, at) => row[at] ?? "");
    this.table = { devices: columns, rows: (rows.length > 0 ? rows : [[]]).map(whole) };
    this.undo.hidden = !this.before;
    this.headings = columns.map((name, at) => this.heading(name, at));
    const head = element(
      "tr",
      {},
      element("th"),
      ...STEP_COLUMNS.map((key) => element("th", { scope: "col" }, t(`flowmeter-recipe.columns.${key}`))),
      ...this.headings.map((input, at) =>
        element(
          "th",
          { scope: "col" },
          element(
            "div",
            {},
            input,
            smallButton(t("flowmeter-recipe.removeDevice"), () => this.removeDevice(at), icon("remove")),
          ),
        ),
      ),
      element("th"),
    );
    this.lines = this.table.rows.map((cells, row) => ({
      number: element("th", { scope: "row" }),
      cells: cells.map((text, column) => this.cell(text, row, column)),
    }));
    const body = this.lines.map(({ number, cells }, row) =>
      element("tr", {}, number, ...cells.map((input) => element("td", {}, input)), this.rowTools(row)),
    );
    fill(this.grid, element("thead", {}, head), element("tbody", {}, ...body));
    this.sight.disconnect();
    for (const line of body) this.sight.observe(line);
  }

  /** Numbers the steps, and marks what is wrong. */
  mark(problems: Problem[]): void {
    const markInput = (input: HTMLInputElement, problem: Problem | undefined) => {
      if (input.title === (problem?.text ?? "")) return;
      input.classList.toggle("input-error", problem !== undefined);
      input.ariaInvalid = String(problem !== undefined);
      input.title = problem?.text ?? "";
    };
    for (const [at, input] of this.headings.entries()) {
      markInput(
        input,
        problems.find(({ row, column }) => row === undefined && column === FIRST_DEVICE + at),
      );
    }
    let step = 0;
    for (const [at, { number, cells }] of this.lines.entries()) {
      const own = problems.filter(({ row }) => row === at);
      const label = isEmptyRow(this.table.rows[at] ?? []) ? "" : String(++step);
      if (number.textContent !== label) number.textContent = label;
      number.classList.toggle("flowmeter-wrong-step", own.length > 0);
      for (const [place, input] of cells.entries())
        markInput(
          input,
          own.find(({ column }) => column === place),
        );
    }
  }

  private heading(value: string, at: number): HTMLInputElement {
    const input = element("input", {
      type: "text",
      value,
      ariaLabel: t("common.device"),
      placeholder: t("common.device"),
    });
    input.setAttribute("list", NAMES_LIST);
    input.addEventListener("input", () => {
      this.table.devices[at] = input.value.trim();
      this.onEdit(this.table);
    });
    input.addEventListener("paste", (event) => this.paste(event, 0, FIRST_DEVICE + at));
    return input;
  }

  private cell(value: string, row: number, column: number): HTMLInputElement {
    const key = STEP_COLUMNS[column];
    const ariaLabel = `${key ? t(`flowmeter-recipe.columns.${key}`) : this.table.devices[column - FIRST_DEVICE]} ${row + 1}`;
    const placeholder = key === "seconds" ? t("flowmeter-recipe.untilTold") : key ? "" : t("flowmeter-recipe.closed");
    const input = element("input", {
      type: "text",
      value,
      ariaLabel,
      placeholder,
      autocomplete: "off",
      spellcheck: false,
    });
    input.addEventListener("input", () => {
      this.table.rows[row]?.splice(column, 1, input.value);
      this.onEdit(this.table);
    });
    input.addEventListener("paste", (event) => this.paste(event, row, column));
    input.addEventListener("keydown", (event) => {
      const move = event.key === "ArrowUp" ? -1 : Number(event.key === "ArrowDown" || event.key === "Enter");
      if (move === 0 || event.ctrlKey || event.metaKey || event.isComposing) return;
      event.preventDefault();
      this.focus(row + move, column);
    });
    return input;
  }

  private rowTools(row: number): HTMLElement {
    const { devices } = this.table;
    const onMoveUp = () => {
      const rows = [...this.table.rows];
      rows.splice(row - 1, 0, ...rows.splice(row, 1));
      this.change({ devices, rows });
      this.focus(row - 1, 0);
    };
    const moveUp = smallButton(t("flowmeter-recipe.moveUp"), onMoveUp, icon("arrow-up"));
    moveUp.disabled = row === 0;
    const onRemove = () => {
      this.change({ devices, rows: this.table.rows.toSpliced(row, 1) }, true);
      this.undo.focus();
    };
    const remove = smallButton(t("flowmeter-recipe.removeStep"), onRemove, icon("remove"));
    return element("td", {}, moveUp, remove);
  }

  private focus(row: number, column: number): void {
    const cell = this.lines[row]?.cells[column];
    cell?.closest("tr")?.classList.remove(FAR);
    cell?.select();
  }

  private change(table: StepTable, canBeUndone = false): void {
    this.before = canBeUndone ? this.table : undefined;
    fill(this.notice);
    this.show(table);
    this.onEdit(this.table);
    // As typing does by itself, this makes the panel check and plot the steps again.
    $(this.grid).trigger("change");
  }

  private addStep(): void {
    const { devices, rows } = this.table;
    if (rows.length >= RECIPE_LIMITS.steps) return this.refuse({ kind: "refused", problem: "tooLarge", value: "" });
    this.change({ devices, rows: [...rows, []] });
    this.focus(rows.length, 0);
  }

  private addDevice(): void {
    const { devices, rows } = this.table;
    if (devices.length >= RECIPE_LIMITS.controllers)
      return this.refuse({ kind: "refused", problem: "tooLarge", value: "" });
    this.change({ devices: [...devices, controllerNames().find((name) => !devices.includes(name)) ?? ""], rows });
    this.headings.at(-1)?.select();
  }

  private removeDevice(at: number): void {
    const { devices, rows } = this.table;
    this.change(
      { devices: devices.toSpliced(at, 1), rows: rows.map((row) => row.toSpliced(FIRST_DEVICE + at, 1)) },
      true,
    );
    this.undo.focus();
  }

  private paste(event: ClipboardEvent, row: number, column: number): void {
    const text = event.clipboardData?.getData("text/plain") ?? "";
    if (!/[\t\n\r]/.test(text.trim())) return;
    event.preventDefault();
    const pasted = readPasted(text, controllerNames());
    if (pasted.kind === "refused") return this.refuse(pasted);
    const table = pasted.kind === "table" ? pasted.table : this.withCells(pasted.rows, row, column);
    if (table.devices.length > RECIPE_LIMITS.controllers || table.rows.length > RECIPE_LIMITS.steps) {
      return this.refuse({ kind: "refused", problem: "tooLarge", value: "" });
    }
    this.change(table, true);
    if (pasted.kind === "table") this.focus(0, 0);
    else this.focus(row, column);
  }

  /** Cells beyond the last column get columns of their own, so that none is lost. */
  private withCells(cells: string[][], row: number, column: number): StepTable {
    const rows = this.table.rows.map((one) => [...one]);
    for (const [down, line] of cells.entries()) {
      const target = (rows[row + down] ??= []);
      for (const [right, cell] of line.entries()) target[column + right] = cell;
    }
    const width = rows.reduce(
      (most, one) => Math.max(most, one.findLastIndex(Boolean) + 1),
      FIRST_DEVICE + this.table.devices.length,
    );
    return { devices: Array.from({ length: width - FIRST_DEVICE }, (_, at) => this.table.devices[at] ?? ""), rows };
  }

  private refuse({ problem, value }: Extract<Pasted, { kind: "refused" }>): void {
    const { steps, controllers } = RECIPE_LIMITS;
    fill(this.notice, note("warning", t(`flowmeter-recipe.paste.${problem}`, { value, steps, controllers })));
  }
}
