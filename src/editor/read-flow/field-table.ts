import { fieldNames, usualFields } from "../../lib/profile/fields";
import { Layout } from "../../lib/profile/layout";
import type { Field, Profile } from "../../lib/profile/schema";
import { knownUnits, unitsLike } from "../../lib/units/units";
import { ChoiceBox } from "../support/choice";
import { unitsOf } from "../support/devices";
import { type Child, button, element, fill, note } from "../support/dom";
import { type EditorGas, fieldConverts, gasOf } from "../support/gas";
import { fieldLabel, t } from "../support/i18n";
import { type JsonProperty, entryOf, withEntry } from "../support/json-property";
import type { Properties } from "../support/red";
import { namesIn, namesWithUnit, sourceFieldOf, unitsIn } from "./fields";

/** More units than this, which only a register's codes give, do not fit the column. */
const MOST_UNITS_NAMED = 2;

const hex = (value: number) => `0x${value.toString(16).toUpperCase().padStart(4, "0")}`;
const cell = (...children: Child[]) => element("td", {}, ...children);

/** A profile's fields to tick, each with its register, type and unit. */
export class FieldTable {
  private readonly layout: Layout;
  private readonly gas: EditorGas;
  private readonly body = element("tbody");

  constructor(
    private readonly device: Properties,
    private readonly profile: Profile,
    private readonly fields: JsonProperty,
    private readonly units: JsonProperty,
  ) {
    this.layout = new Layout(profile);
    this.gas = gasOf(device);
  }

  render(): Child[] {
    this.fillBody();
    const headings = [t("read-flow.field"), t("read-flow.register"), t("read-flow.type"), t("read-flow.unit")];
    const head = element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text)));
    const table = element("table", { className: "flowmeter-table" }, element("thead", {}, head), this.body);
    const reset = button(t("read-flow.useUsual"), () => {
      this.fields.value = [];
      this.fillBody();
      $(this.body).trigger("change");
    });
    reset.classList.add("red-ui-button-small");
    const usual = note("hint", t("read-flow.usual", { names: usualFields(this.profile).slice(0, 12).join(", ") }));
    return [element("div", { className: "flowmeter-scroll" }, table), element("footer", {}, usual, reset)];
  }

  private fillBody(): void {
    const listed = namesIn(this.fields.value) ?? [];
    const ticked = new Set(listed.length > 0 ? listed : usualFields(this.profile));
    const known = new Set(fieldNames(this.profile));
    // What is left from another profile comes first, where it can be seen and unticked.
    const strays = new Set([...listed, ...namesWithUnit(this.units.value)].filter((name) => !known.has(name)));
    const rows = [...strays, ...known].map((name) => this.row(name, ticked.has(name) || strays.has(name), ticked));
    fill(this.body, ...rows);
  }

  private row(name: string, checked: boolean, ticked: Set<string>): HTMLElement {
    const field = sourceFieldOf(this.profile, name);
    const box = element("input", { type: "checkbox", value: name, checked });
    const unitCell = cell();
    // Only ticked rows get a list of units: a profile may have 2,000 fields.
    const showUnit = () => fill(unitCell, field && this.unitControl(name, field, box.checked));
    showUnit();
    box.addEventListener("change", () => {
      if (box.checked) ticked.add(name);
      else {
        ticked.delete(name);
        this.setUnit(name, "");
      }
      this.fields.value = [...ticked];
      showUnit();
    });
    const title = fieldLabel({ name, label: field?.name === name ? field.label : undefined });
    const key = title !== name && element("span", { className: "flowmeter-aside" }, name);
    const label = cell(element("label", {}, box, element("span", {}, title, " ", key)));
    if (field) return element("tr", {}, label, ...this.placeCells(field), unitCell);
    return element(
      "tr",
      {},
      label,
      element("td", { colSpan: 3, className: "flowmeter-aside" }, t("read-flow.notInProfile")),
    );
  }

  private placeCells(field: Field): HTMLElement[] {
    const [first, ...more] = this.layout.locationsOf(field);
    if (!first) return [element("td", { colSpan: 2, className: "flowmeter-aside" }, t("read-flow.fromOption"))];
    const title = t("read-flow.registerTitle", { fn: first.fn, address: first.address });
    return [element("td", { title }, hex(first.address)), cell(more.length > 0 ? t("read-flow.sum") : first.type)];
  }

  private unitControl(name: string, field: Field, isTicked: boolean): Child {
    const own = unitsOf(this.device, field);
    const wanted = entryOf(unitsIn(this.units.value) ?? {}, name);
    const isNamed = own !== undefined && own.length <= MOST_UNITS_NAMED;
    const ownText = isNamed ? own.join(" / ") : t("read-flow.ownUnit");
    const converts = (unit: string) => own?.some((from) => fieldConverts(this.profile, this.gas, name, from, unit));
    // Those of its own kind come first.
    const offered = own
      ? [...own.flatMap(unitsLike), ...(isTicked ? knownUnits().filter(converts) : [])]
      : knownUnits();
    const others = [...new Set(offered)].filter((unit) => unit !== ownText);
    if (wanted === undefined && own?.length === 0 && field.unit) {
      return element("span", { className: "flowmeter-aside", title: t("read-flow.stateUnit") }, t("common.notSet"));
    }
    if (wanted === undefined && (!isTicked || others.length === 0)) return ownText;

    const select = element("select", { ariaLabel: t("read-flow.unitOf", { name }) });
    const holder = element("span", {}, select);
    const choices = [{ value: "", label: ownText }, ...others.map((value) => ({ value }))];
    new ChoiceBox(select, { otherLabel: t("common.other") }).offer(choices, wanted ?? "");
    $(select).on("change", () => this.setUnit(name, select.value.trim()));
    return holder;
  }

  private setUnit(name: string, unit: string): void {
    const units = unitsIn(this.units.value) ?? {};
    if (unit !== "" || Object.hasOwn(units, name)) this.units.value = withEntry(units, name, unit);
  }
}
