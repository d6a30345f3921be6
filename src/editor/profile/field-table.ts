import { type Draft, nextFieldName, withFields } from "../../lib/profile/draft/draft";
import { TABLE_COLUMNS, type TableColumn } from "../../lib/profile/import/table/columns";
import { knownUnits } from "../../lib/units/units";
import { COMMON_FIELDS, MAX_FIELDS } from "../../lib/profile/vocabulary";
import { asText, button, element, fill, icon, note, smallButton } from "../support/dom";
import type { Editing } from "./editing";
import { FieldRow, NAME_LIST, UNIT_LIST } from "./field-row";
import { say, scrollingTable, textBox } from "./widgets";

/** A row has eleven controls, and a browser is slow with thousands of those. */
const PAGE_ROWS = 50;

const KEY_NAMES = ["flow", "total"];

const WIDTHS_PX: Partial<Record<TableColumn, number>> = {
  function: 54,
  address: 88,
  type: 88,
  byteOrder: 72,
  scale: 84,
  unit: 84,
};

export const columnHeads = () =>
  TABLE_COLUMNS.map((column): [string, number?] => [
    say(column === "address" ? "wireAddress" : `columns.${column}`),
    WIDTHS_PX[column],
  ]);

const suggestions = (id: string, values: readonly string[]) =>
  element("datalist", { id }, ...values.map((value) => element("option", { value })));

/** The register table, a page at a time. */
export class FieldTable {
  private readonly body = element("tbody");
  private readonly table = scrollingTable([["", 22], ...columnHeads(), ["", 76]], this.body);
  private readonly filter = textBox(say("filter"), 22);
  private readonly add = button(say("addField"), () => this.addField(), "plus");
  private readonly range = element("span", { className: "flowmeter-aside" });
  private readonly back = smallButton(say("previousPage"), () => this.turnTo(this.page - 1), icon("chevron-left"));
  private readonly next = smallButton(say("nextPage"), () => this.turnTo(this.page + 1), icon("chevron-right"));
  private readonly hint = element("div");
  private rows: FieldRow[] = [];
  private page = 0;
  private fieldCount = -1;

  constructor(
    private readonly editing: Editing,
    private readonly onProbe: (at: number) => void,
  ) {
    this.filter.placeholder = say("filter");
    this.filter.oninput = () => this.turnTo(0);
    const paging = element("span", { className: "flowmeter-map-tools" }, this.range, this.back, this.next, this.filter);
    fill(
      editing.panel.find(".flowmeter-map-fields"),
      this.table,
      element("div", { className: "flowmeter-map-bar" }, this.add, paging),
      this.hint,
      suggestions(NAME_LIST, COMMON_FIELDS),
      suggestions(UNIT_LIST, knownUnits()),
    );
    editing.watch(() => this.update());
  }

  /** Turns to a field's page, and puts the focus in its row. */
  reveal(at: number, column: TableColumn = "name"): void {
    this.filter.value = "";
    this.turnTo(Math.floor(at / PAGE_ROWS));
    this.rows.find((row) => row.at === at)?.focus(column);
  }

  private addField(): void {
    this.editing.edit((draft) => withFields(draft, [{ name: nextFieldName(draft) }]));
    this.reveal(this.fieldCount - 1);
  }

  private update(): void {
    const draft = this.editing.draftOrBlank;
    if (draft.fields.length === this.fieldCount) for (const row of this.rows) row.show(draft);
    else this.turnTo(this.page);
    this.add.disabled = draft.fields.length >= MAX_FIELDS;
    const missing = KEY_NAMES.filter((wanted) => !draft.fields.some(({ name }) => name === wanted));
    // An instrument may truly lack one of them.
    const naming = missing.length > 0 && note(missing.length > 1 ? "warning" : "hint", say("hints.names"));
    if (draft.fields.length === 0) fill(this.hint, note("hint", say("hints.empty")));
    else fill(this.hint, note("hint", say("hints.table")), naming);
  }

  private matching({ fields }: Draft): number[] {
    const wanted = this.filter.value.trim().toLowerCase();
    return fields.flatMap(({ name, address }, at) =>
      asText(name).toLowerCase().includes(wanted) || asText(address) === wanted ? [at] : [],
    );
  }

  private turnTo(page: number): void {
    const draft = this.editing.draftOrBlank;
    const matching = this.matching(draft);
    const lastPage = Math.max(0, Math.ceil(matching.length / PAGE_ROWS) - 1);
    if (page !== this.page) this.table.scrollTop = 0;
    this.page = Math.min(page, lastPage);
    this.fieldCount = draft.fields.length;
    const first = this.page * PAGE_ROWS;
    // A row that stays keeps its controls, and so the focus.
    const present = new Map(this.rows.map((row) => [row.at, row]));
    this.rows = matching
      .slice(first, first + PAGE_ROWS)
      .map((at) => present.get(at) ?? new FieldRow(this.editing, at, this.onProbe));
    for (const row of present.values()) if (!this.rows.includes(row)) row.element.remove();
    for (const [place, row] of this.rows.entries()) {
      row.show(draft);
      if (!present.has(row.at)) this.body.insertBefore(row.element, this.body.children[place] ?? null);
    }
    this.range.textContent = say("range", { first: first + 1, last: first + this.rows.length, all: matching.length });
    for (const part of [this.range, this.back, this.next]) part.hidden = lastPage === 0;
    this.back.disabled = this.page === 0;
    this.next.disabled = this.page === lastPage;
  }
}
