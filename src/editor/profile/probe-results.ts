import type { Candidate, Probed } from "../../lib/commission/probe";
import { type Choice, scaleToMatch } from "../../lib/commission/probe-choice";
import { BYTE_ORDERS, NUMBER_TYPES } from "../../lib/profile/vocabulary";
import { type Child, element, note, smallButton } from "../support/dom";
import { say, scrollingTable } from "./widgets";

type OnChoice = (choice: Omit<Choice, "fn">) => void;

function choiceButton(address: number, candidate: Candidate, display: string, onChoice: OnChoice): HTMLElement {
  const { type, byteOrder, value } = candidate;
  const scale = scaleToMatch(candidate, display);
  const text = scale === undefined || scale === 1 ? value : `${value} × ${scale}`;
  const title = say("probe.use", { value: text, type, byteOrder, address });
  const made = smallButton(title, () => onChoice({ address, type, byteOrder, scale }), text);
  made.classList.toggle("flowmeter-map-marked", scale !== undefined);
  return made;
}

const rowOf = (title: string, cells: Child[]) =>
  element("tr", {}, ...[title, ...cells].map((cell) => element("td", {}, cell)));

/** A column for each address, and a row for each type and byte order. Rows that match the display come first. */
export function probeResults(probed: Probed[], display: string, onChoice: OnChoice): Child[] {
  const readings = NUMBER_TYPES.flatMap((type) =>
    BYTE_ORDERS.map((order) => {
      const found = probed.map(({ candidates }) => candidates.find((it) => it.type === type && it.byteOrder === order));
      const matches = found.filter((it) => it && scaleToMatch(it, display) !== undefined).length;
      return { title: `${type} ${order}`, found, matches };
    }),
  );
  const rows = readings
    .filter(({ found }) => found.some(Boolean))
    .toSorted((a, b) => Math.sign(b.matches) - Math.sign(a.matches))
    .map(({ title, found }) => {
      const buttons = probed.map(({ address }, at) => found[at] && choiceButton(address, found[at], display, onChoice));
      return rowOf(title, buttons);
    });
  const bytes = probed.map(({ hex, problem }) =>
    element("span", { title: problem ?? "" }, hex || say("probe.refused")),
  );
  const texts = probed.map(({ text }) => text);
  const body = element(
    "tbody",
    {},
    rowOf(say("probe.bytes"), bytes),
    ...rows,
    texts.some(Boolean) && rowOf("text", texts),
  );
  const heads = probed.map(({ address }): [string] => [`${address} (0x${address.toString(16).toUpperCase()})`]);
  const matches = readings.reduce((sum, reading) => sum + reading.matches, 0);
  const verdict = display.trim() === "" ? "pick" : (["noMatch", "oneMatch"][matches] ?? "severalMatch");
  const problem = rows.length === 0 && probed.find((it) => it.problem)?.problem;
  return [
    problem ? note("error", problem) : note("hint", say(`probe.${verdict}`)),
    scrollingTable([[say("wireAddress"), 110], ...heads], body),
  ];
}
