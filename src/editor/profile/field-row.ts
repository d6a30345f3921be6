import { type Cell, type Draft, cellText, withCell, withField, withoutField } from "../../lib/profile/draft/draft";
import { type JsonObject, formatJson, isObject } from "../../lib/profile/draft/json";
import { TABLE_COLUMNS } from "../../lib/profile/import/table/columns";
import { BYTE_ORDERS, FIELD_TYPES } from "../../lib/profile/vocabulary";
import { asText, element, icon, smallButton } from "../support/dom";
import type { Editing } from "./editing";
import { editJson } from "./json-tray";
import { type Options, offer, plainOptions, say, selectBox, showText, textBox } from "./widgets";

export const NAME_LIST = "flowmeter-map-names";
export const UNIT_LIST = "flowmeter-map-units";

/** Where a cell's value comes from, if the table cannot show it. */
export function sourceText(field: JsonObject, cell: Cell): string {
  const scaling = [field.scale, field.divisor, field.decimals];
  const source = (cell === "scale" ? scaling : [cell === "address" ? field : field[cell]]).find(isObject);
  if (source?.parts) return say("parts");
  const name = source?.field ?? source?.option;
  if (name !== undefined) return `← ${asText(name)}`;
  return cell === "scale" && field.decimals !== undefined ? `10^${-Number(field.decimals)}` : "";
}

/** What a blank cell stands for. */
export function defaultText(draft: Draft, field: JsonObject, cell: Cell): string {
  if (field.option !== undefined) return "";
  if (cell === "function") return asText(draft.function ?? 3);
  if (cell === "type") return field.parts ? "" : "u16";
  const isLong = field.parts !== undefined || /32|64/.test(asText(field.type));
  return cell === "byteOrder" ? asText((isLong && draft.byteOrder) || "ABCD") : "";
}

const OPTIONS: Partial<Record<Cell, Options>> = {
  function: plainOptions(["3", "4", "1", "2"]),
  type: plainOptions(FIELD_TYPES),
  byteOrder: plainOptions(BYTE_ORDERS),
};

/** One field in the register table. It is updated in place, so that the focus stays where it is. */
export class FieldRow {
  readonly element: HTMLTableRowElement;
  private readonly controls = new Map<Cell, HTMLInputElement | HTMLSelectElement>();
  private readonly more = smallButton(say("editField"), () => this.editAsJson(), "{ }");

  constructor(
    private readonly editing: Editing,
    readonly at: number,
    onProbe: (at: number) => void,
  ) {
    const cells = TABLE_COLUMNS.map((cell) => {
      if (cell !== "type") return this.control(cell);
      return element("span", { className: "flowmeter-map-type" }, this.control(cell), this.control("registers"));
    });
    this.controls.get("name")?.setAttribute("list", NAME_LIST);
    this.controls.get("unit")?.setAttribute("list", UNIT_LIST);
    const remove = () => editing.edit((draft) => withoutField(draft, at));
    const actions = [
      smallButton(say("probeField"), () => onProbe(at), icon("crosshairs")),
      this.more,
      smallButton(say("removeField"), remove, icon("remove")),
    ];
    this.element = element(
      "tr",
      {},
      element("td", { className: "flowmeter-aside" }, String(at + 1)),
      ...cells.map((cell) => element("td", {}, cell)),
      element("td", {}, ...actions),
    );
  }

  focus(cell: Cell): void {
    this.controls.get(cell)?.focus();
  }

  show(draft: Draft): void {
    const field = draft.fields[this.at] ?? {};
    const flawed = this.editing.flaws.flatMap(({ path }) =>
      path[0] === "fields" && path[1] === this.at ? [path[2]] : [],
    );
    for (const [cell, control] of this.controls) {
      const text = cellText(field, cell);
      const fallback = defaultText(draft, field, cell);
      control.ariaInvalid = String(flawed.includes(cell));
      control.hidden = cell === "registers" && field.type !== "text";
      if (control instanceof HTMLSelectElement) {
        control.disabled = fallback === "";
        offer(control, [["", fallback && `(${fallback})`], ...(OPTIONS[cell] ?? [])], text);
      } else {
        control.disabled = text === undefined;
        control.placeholder = sourceText(field, cell);
        control.title = control.placeholder || (cell === "registers" ? say("columns.registers") : "");
        showText(control, text ?? "");
      }
    }
    const shown: string[] = [...this.controls.keys()];
    const more = Object.entries(field).filter(([key, value]) => !shown.includes(key) || isObject(value));
    this.more.classList.toggle("flowmeter-map-marked", more.length > 0);
    this.more.title = more.length > 0 ? formatJson(Object.fromEntries(more)) : say("editField");
  }

  private control(cell: Cell): HTMLElement {
    const label = say("cellLabel", { row: this.at + 1, column: say(`columns.${cell}`) });
    const write = (text: string) => this.editing.edit((draft) => withCell(draft, this.at, cell, text));
    const control = OPTIONS[cell] ? selectBox(label, [], write) : textBox(label, 4, write);
    this.controls.set(cell, control);
    return control;
  }

  private editAsJson(): void {
    editJson(say("editField"), this.editing.draft?.fields[this.at], true, (field) => {
      if (isObject(field)) this.editing.edit((draft) => withField(draft, this.at, field));
      else RED.notify(say("fieldKept"), "error");
    });
  }
}
