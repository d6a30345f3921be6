import type { Remark } from "../../lib/profile/draft/remarks";
import { type Child, element, icon } from "../support/dom";
import { t } from "../support/i18n";

/** This panel's own words. */
export const say = (key: string, values?: Record<string, string | number>) => t(`flowmeter-profile.${key}`, values);

/** A problem or a note, after its row and column. */
export function remarkText(kind: "problems" | "notes", { code, row, column, value = "" }: Remark<string>): string {
  const text = say(`${kind}.${code}`, { value: code === "missingColumn" ? say(`columns.${value}`) : value });
  const place = [row && say("row", { row }), column && say("column", { column })].filter(Boolean).join(say("comma"));
  return place === "" ? text : t("problem.of", { label: place, problem: text });
}

export type Options = (readonly [value: string, label: string])[];

export const plainOptions = (values: readonly string[]): Options => values.map((value) => [value, value]);
export const functionOptions = (): Options => ["3", "4", "1", "2"].map((fn) => [fn, say(`functions.${fn}`)]);

/** A value that is not among the options is listed too, so that the select never shows another. */
export function offer(select: HTMLSelectElement, options: Options, value = select.value): void {
  const all = options.some(([listed]) => listed === value) ? options : [...options, [value, value] as const];
  const present = [...select.options].map((option) => [option.value, option.text]);
  if (JSON.stringify(present) !== JSON.stringify(all)) {
    select.replaceChildren(...all.map(([listed, label]) => element("option", { value: listed }, label)));
  }
  select.value = value;
}

export function selectBox(ariaLabel: string, options: Options = [], onChange?: (value: string) => void) {
  const select = element("select", { ariaLabel, onchange: () => onChange?.(select.value) });
  if (options[0]) offer(select, options, options[0][0]);
  return select;
}

/** `onChange` is called when the box is left, so that half a name renames nothing. */
export function textBox(ariaLabel: string, size: number, onChange?: (text: string) => void): HTMLInputElement {
  const properties = { type: "text", spellcheck: false, autocomplete: "off" } as const;
  const input = element("input", { ...properties, ariaLabel, size, onchange: () => onChange?.(input.value) });
  return input;
}

/** Leaves alone what is being typed. */
export function showText(input: HTMLInputElement, text: string): void {
  if (input !== document.activeElement) input.value = text;
}

/** Like `fill`, but a child that stays is not moved, so it keeps the focus and a click that has begun on it. */
export function showOnly(parent: Element, children: Element[]): void {
  for (const child of Array.from(parent.children)) if (!children.includes(child)) child.remove();
  for (const [at, child] of children.entries()) {
    if (parent.children[at] !== child) parent.insertBefore(child, parent.children[at] ?? null);
  }
}

export const labelled = (text: string, control: HTMLElement) => element("label", {}, `${text} `, control);

export function formRow(iconName: string, title: string, ...controls: Child[]): HTMLElement {
  return element(
    "div",
    { className: "form-row" },
    element("label", {}, icon(iconName), ` ${title}`),
    " ",
    element("span", { className: "flowmeter-map-line" }, ...controls),
  );
}

/** A title with no width takes what the others leave. */
export function scrollingTable(heads: [title: string, widthPx?: number][], body: HTMLElement): HTMLElement {
  const cells = heads.map(([title, widthPx]) => {
    const cell = element("th", { scope: "col" }, title);
    if (widthPx) cell.style.width = `${widthPx}px`;
    return cell;
  });
  const table = element(
    "table",
    { className: "flowmeter-table" },
    element("thead", {}, element("tr", {}, ...cells)),
    body,
  );
  return element("div", { className: "flowmeter-map-scroll" }, table);
}
