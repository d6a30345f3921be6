import type { TotalSample } from "../counter/total-sample";
import { isDecimal, toText } from "../numbers/decimal";
import { sourceOf } from "../profile/fields";
import { type GasConditions, needsGasConditions, needsGasName } from "../units/gas-conditions";
import { amountUnitOf, convert, gasMeasureOf, resize } from "../units/units";
import type { MeterContext } from "./context";
import type { Shown } from "./present";
import type { ReadRequest, Reading } from "./reader";
import type { Fetched } from "./registers";

// What a device's gas options do to a reading.

export type GasNeed = "reference" | "gas";

/** What must be known to give the units that a caller wants: the reference, the gas as well, or nothing. */
export function gasNeeds({ fields, units, gasFor }: ReadRequest, fetched: Fetched): GasNeed | undefined {
  if (!units?.size && !gasFor) return undefined;
  const pairs = [...(units ?? [])].map(([name, unit]) => ({ own: fetched.unitIfAny(sourceOf(name)) ?? "", unit }));
  if (gasFor) pairs.push({ own: amountUnitOf(fetched.unitIfAny("flow") ?? "") ?? "", unit: gasFor });
  if (!pairs.some(({ own, unit }) => needsGasConditions(own, unit))) return undefined;
  return fields?.includes("gas") || pairs.some(({ own, unit }) => needsGasName(own, unit)) ? "gas" : "reference";
}

/** Makes the item's value the true one. `sample` is the instrument's total, where that was read. */
export function correct(context: MeterContext, item: Shown, conditions: GasConditions, sample?: TotalSample): void {
  const { gas, correctedTotal } = context;
  const { name, value, unit, wantedUnit } = item;
  if (!isDecimal(value)) return;
  const total = name === "total" && sample ? correctedTotal.apply(value, sample, conditions) : undefined;
  item.value = total ?? gas.corrected(name, value);
  if (unit === undefined || wantedUnit === undefined || !needsGasConditions(unit, wantedUnit)) return;
  if (total && sample)
    item.converted = resize(correctedTotal.toBasisOf(wantedUnit, total, sample, conditions), unit, wantedUnit);
  // Any other plain volume, such as a controller's volume flow, is the one in the pipe. No reference applies to it.
  else if (!gas.fields.has(sourceOf(name)) && gasMeasureOf(unit)?.basis === "plain") {
    item.converted = convert(value, unit, wantedUnit, "CONFIG");
  }
}

/** Adds what a totalizer, or a controller that follows this flow, needs to know. */
export function describeGas(reading: Reading, conditions: GasConditions, fetched: Fetched): void {
  const { standard, normal, factor } = conditions.facts;
  const [own, shown] = [fetched.unitIfAny("flow"), reading.units.flow];
  const flowReference = own && shown && conditions.referenceOf(own, shown);
  // A copy throughout, since later nodes may change the message.
  reading.gas = { ...conditions.facts };
  if (standard) reading.gas.standard = { ...standard };
  if (normal) reading.gas.normal = { ...normal };
  if (flowReference) reading.gas.flowReference = flowReference;

  const { counter } = reading;
  if (counter && factor !== undefined) counter.gasFactor = factor;
  if (!counter || !own || !shown || (factor === undefined && !needsGasConditions(own, shown))) return;
  const flow = fetched.value("flow");
  if (isDecimal(flow)) counter.flow = { value: toText(flow), unit: own };
}
