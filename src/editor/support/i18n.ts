import { inBothLanguages, labelOfField } from "../../lib/profile/labels";
import type { Field, Text } from "../../lib/profile/schema";

const NAMESPACE = "node-red-contrib-flowmeter/flowmeter";

/** The text of a key in locales/, where `__name__` stands for `values.name`. The result is text, never markup. */
export function t(key: string, values: Record<string, string | number> = {}): string {
  return RED._(`${NAMESPACE}:${key}`, { ...values, defaultValue: key });
}

/** A profile's text in the language of the labels around it. */
export function localText(text: Text | undefined, fallback = ""): string {
  return inBothLanguages(text ?? fallback)[t("common.language") === "zh" ? "zh" : "en"];
}

export const fieldLabel = (field: Pick<Field, "name" | "label">) => localText(labelOfField(field));
