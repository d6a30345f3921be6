import { MAX_LIVE_FIELDS } from "../../../lib/commission/live-limits";
import type { Draft } from "../../../lib/profile/draft/draft";
import { isSame } from "../../../lib/profile/draft/json";
import type { Grid } from "../../../lib/profile/import/grid/grid";
import type { Role } from "../../../lib/profile/import/grid/roles";
import { type Answers, ImportQuestions, type Question } from "../../../lib/profile/import/questions";
import type { Corrections } from "../../../lib/profile/import/table/corrections";
import { type TableReading, readGrid } from "../../../lib/profile/import/table/read-grid";
import { asText, element, fill, icon, note, smallButton } from "../../support/dom";
import type { Editing } from "../editing";
import { remarkText, say, textBox } from "../widgets";
import { GridTable, type GridView, type Item } from "./grid-table";
import { itemsOf } from "./items";
import { LiveValues } from "./live-values";
import { isDoubtful } from "./result-cell";
import { RowTools } from "./row-tools";

const PAGE_ROWS = MAX_LIVE_FIELDS;

const needsALook = (item: Item) => item.kind === "data" && (item.result.kind === "bad" || isDoubtful(item.result));

/** One grid, and what the user has corrected in it. It is read again in the page at each change. */
export class TablePreview {
  readonly element = element("div", { className: "flowmeter-import-preview" });
  reading: TableReading;
  questions: Question[] = [];
  private corrections: Corrections = {};
  private page = 0;
  private head: Draft | undefined;
  private view: Omit<GridView, "live"> | undefined;
  private readonly tools = new RowTools(
    (change) => this.correct(change),
    (role) => this.addColumn(role),
  );
  private readonly table = new GridTable({
    setRole: (column, role) => this.setRole(column, role),
    mend: (row, column, text) =>
      this.correct((it) => ({ ...it, cells: { ...it.cells, [row]: { ...it.cells?.[row], [column]: text } } })),
    take: (rows, isTaken) => this.take(new Set(rows), isTaken),
  });
  private readonly filter = textBox(say("import.filter"), 12);
  private readonly onlyDoubts = element("input", { type: "checkbox", onchange: () => this.turnTo(0) });
  private readonly range = element("span", { className: "flowmeter-aside" });
  private readonly back = smallButton(say("previousPage"), () => this.turnTo(this.page - 1), icon("chevron-left"));
  private readonly next = smallButton(say("nextPage"), () => this.turnTo(this.page + 1), icon("chevron-right"));
  private readonly notes = element("div");
  private readonly live: LiveValues;

  constructor(
    editing: Editing,
    private readonly grid: Grid,
    private readonly answers: Answers,
    private readonly onChange: () => void,
  ) {
    this.live = new LiveValues(editing, () => this.showRows());
    this.filter.placeholder = say("import.filter");
    this.filter.oninput = () => this.turnTo(0);
    const doubts = element("label", {}, this.onlyDoubts, say("import.onlyDoubts"));
    const paging = element(
      "span",
      { className: "flowmeter-map-line" },
      doubts,
      this.filter,
      this.range,
      this.back,
      this.next,
    );
    const bar = element("div", { className: "flowmeter-map-bar" }, paging, this.live.controls);
    this.element.append(this.tools.element, this.table.element, bar, this.live.failure, this.notes);
    this.reading = this.read();
  }

  isOf(grid: Grid, answers: Answers): boolean {
    return answers === this.answers && isSame(grid, this.grid);
  }

  /** Call it after a new answer. */
  read(): TableReading {
    const questions = new ImportQuestions(this.answers, true);
    this.reading = readGrid(this.grid, questions, this.corrections);
    this.questions = questions.asked;
    return this.reading;
  }

  /** `proposal` is the profile that the rows would be in, whose defaults they take. */
  show(proposal: Draft): void {
    const { version, id, dialect, registerBytes, byteOrder, crcOrder, pauseMs } = proposal;
    this.head = {
      version,
      id,
      dialect,
      registerBytes,
      crcOrder,
      pauseMs,
      byteOrder: this.reading.profile.byteOrder ?? byteOrder,
      fields: [],
    };
    this.tools.show(this.reading, this.corrections);
    const notes = this.reading.notes.filter(({ column }) => column === undefined);
    fill(this.notes, ...notes.map((it) => note("warning", remarkText("notes", it))));
    this.turnTo(this.page);
  }

  stop(): void {
    this.live.watch(undefined);
  }

  private correct(change: (corrections: Corrections) => Corrections): void {
    this.corrections = change(this.corrections);
    this.read();
    this.onChange();
  }

  /** The column that had the role gives it up. Scales of two tables in one file may stand side by side. */
  private setRole(column: number, role: Role | "none"): void {
    const { columns, entries } = this.reading;
    const rivals = [...columns.keys()].filter(
      (at) =>
        columns[at]?.role === role && (columns[at].isAdded || entries.some(({ shown }) => shown[at] && shown[column])),
    );
    const freed = Object.fromEntries(rivals.map((at) => [at, "none" as const]));
    this.correct((it) => ({ ...it, roles: { ...it.roles, ...freed, [column]: role } }));
  }

  private addColumn(role: Role): void {
    this.correct((it) => ({ ...it, roles: { ...it.roles, [this.reading.columns.length]: role } }));
    this.table.element.scrollLeft = this.table.element.scrollWidth;
  }

  private take(rows: Set<number>, isTaken: boolean): void {
    this.correct((it) => {
      const others = (it.leftOut ?? []).filter((row) => !rows.has(row));
      return { ...it, leftOut: isTaken ? others : [...others, ...rows] };
    });
  }

  private turnTo(page: number): void {
    const { columns, entries } = this.reading;
    const wanted = this.filter.value.trim().toLowerCase();
    const isFound = (item: Item) =>
      item.kind === "data" && item.entry.shown.some((cell) => cell.toLowerCase().includes(wanted));
    const all = itemsOf(this.grid, this.reading).filter(
      (item) => (wanted === "" || isFound(item)) && (!this.onlyDoubts.checked || needsALook(item)),
    );
    const lastPage = Math.max(0, Math.ceil(all.length / PAGE_ROWS) - 1);
    if (page !== this.page) this.table.element.scrollTop = 0;
    this.page = Math.min(page, lastPage);
    const items = all.slice(this.page * PAGE_ROWS, (this.page + 1) * PAGE_ROWS);
    this.view = {
      columns,
      shown: [...columns.keys()].filter(
        (at) =>
          columns[at]?.isAdded ||
          columns[at]?.role === "type" ||
          this.corrections.roles?.[at] ||
          entries.some(({ shown }) => shown[at]),
      ),
      items,
      found: all.flatMap((item) => (item.kind === "data" ? [item.entry.source.row] : [])),
      leftOut: new Set(this.corrections.leftOut),
      usualOrder: asText(this.head?.byteOrder ?? "ABCD"),
    };
    this.range.textContent = say("range", {
      first: this.page * PAGE_ROWS + 1,
      last: this.page * PAGE_ROWS + items.length,
      all: all.length,
    });
    for (const part of [this.range, this.back, this.next]) part.hidden = lastPage === 0;
    this.back.disabled = this.page === 0;
    this.next.disabled = this.page === lastPage;
    const fields = items.flatMap((item) =>
      item.kind === "data" && item.result.kind === "field" ? [item.result.field] : [],
    );
    this.live.watch(this.head && this.reading.problems.length === 0 ? { ...this.head, fields } : undefined);
    this.showRows();
  }

  private showRows(): void {
    if (this.view) this.table.show({ ...this.view, live: this.live.values });
  }
}
