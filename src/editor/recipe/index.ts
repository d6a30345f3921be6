import { messageOf } from "../../lib/errors";
import { RECIPE_DEFAULTS, recipeProperties } from "../../lib/recipe/settings";
import { parseSteps } from "../../lib/recipe/steps";
import { stepsOf, tableOf } from "../../lib/recipe/table";
import { PROGRESS_MS } from "../../lib/task/settings";
import { note } from "../support/dom";
import { t } from "../support/i18n";
import { JsonProperty } from "../support/json-property";
import { FLOW_NODE, nameOf } from "../support/palette";
import { type Panel, panelHooks } from "../support/panel";
import { type Rule, fits, parsed, setting } from "../support/validators";
import { plotOf } from "./plot";
import { attempt, lacksTotal, problemsOf } from "./problems";
import { StepGrid } from "./step-grid";

const text = (key: string, values?: Record<string, string>) => t(`flowmeter-recipe.${key}`, values);

/** Steps that the table cannot show, or a fault that no cell shows, get the runtime's own words. */
const areSteps: Rule = (value) => {
  const steps = parsed(recipeProperties.steps, value) ?? [];
  const table = tableOf(steps);
  const [problem] = table ? problemsOf(table) : [];
  if (problem || steps.length === 0 || JSON.stringify(steps).includes('"${')) return problem?.text;
  try {
    parseSteps(steps);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
};

function prepare(panel: Panel): void {
  const steps = new JsonProperty(panel, "steps", []);
  const place = panel.find(".flowmeter-step-grid");
  const grid = new StepGrid(place, (table) => {
    // Node-RED loses a key of that name when it copies a node's properties.
    steps.value = table.devices.includes("__proto__") ? JSON.stringify(stepsOf(table)) : stepsOf(table);
  });
  const listed = () => parsed(recipeProperties.steps, steps.value);
  panel.watch(
    () => steps.typings,
    () => {
      const table = tableOf(listed());
      place.hidden = !table;
      if (table) grid.show(table);
      panel.unfold(".flowmeter-advanced", !table);
    },
  );
  panel.onChange(() => grid.mark(problemsOf(grid.value)));
  panel.show(".flowmeter-step-notes", () =>
    place.hidden
      ? note("hint", text("asText"))
      : [lacksTotal(grid.value) && note("warning", text("lacksTotal")), note("hint", text("stepsHint"))],
  );
  panel.show(".flowmeter-step-plot", () => {
    const checked = attempt(() => parseSteps(listed()));
    return checked && plotOf(checked, parsed(recipeProperties.repeat, panel.value("repeat")) ?? 1);
  });
  for (const [name, value] of Object.entries({ ...RECIPE_DEFAULTS, progressMs: PROGRESS_MS.usual }))
    panel.placeholder(name, value);
}

const property = (name: keyof typeof recipeProperties) => setting(text(name), "", fits(recipeProperties[name]));
const zeroOrAtLeast = t("flowmeter-dose.zeroOrAtLeast", { limit: PROGRESS_MS.shortest });

RED.nodes.registerType("flowmeter-recipe", {
  ...FLOW_NODE,
  icon: "flowmeter-recipe.svg",
  paletteLabel: text("title"),
  inputs: 1,
  outputs: 2,
  outputLabels: [t("flowmeter-dose.progress"), text("result")],
  defaults: {
    name: { value: "" },
    steps: setting(text("steps"), [], fits(recipeProperties.steps), areSteps),
    repeat: property("repeat"),
    referenceC: property("referenceC"),
    referenceKPa: property("referenceKPa"),
    leastPercent: property("leastPercent"),
    tolerancePercent: property("tolerancePercent"),
    arriveMs: property("arriveMs"),
    offFlowMs: property("offFlowMs"),
    progressMs: setting(t("flowmeter-dose.progressMs"), "", fits(recipeProperties.progressMs, zeroOrAtLeast)),
  },
  label() {
    return nameOf(this) || text("title");
  },
  ...panelHooks(prepare),
});

let isCheckDue = false;

function checkRecipes(): void {
  isCheckDue = false;
  for (const recipe of RED.nodes.filterNodes({ type: "flowmeter-recipe" })) {
    RED.editor.validateNode(recipe);
    recipe.dirty = true;
  }
}

// Node-RED does not know that these steps name devices, and would not check them again when one is renamed.
for (const event of ["nodes:add", "nodes:change", "nodes:remove"] as const) {
  RED.events.on(event, ({ type }) => {
    if (type !== "flowmeter-device" || isCheckDue) return;
    isCheckDue = true;
    // Once for all devices of an import, and still before the canvas is drawn.
    queueMicrotask(checkRecipes);
  });
}
