// Names, units and an instrument's words are shown through these, which make text nodes and never parse markup.

export type Child = Node | string | false | undefined;

type Settable<E> = Partial<Omit<E, "innerHTML" | "outerHTML" | "style">>;

const present = (children: Child[]) => children.filter((child) => child !== false && child !== undefined);

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Settable<HTMLElementTagNameMap[K]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...present(children));
  return made;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...present(children));
}

/** One of the Font Awesome 4 icons that Node-RED ships. */
export const icon = (name: string) => element("i", { className: `fa fa-${name}`, ariaHidden: "true" });

export function button(label: string, onClick: () => void, iconName?: string): HTMLButtonElement {
  const properties = { type: "button", className: "red-ui-button", onclick: onClick } as const;
  return element("button", properties, iconName && icon(iconName), iconName ? ` ${label}` : label);
}

const NOTE_ICONS = { hint: undefined, warning: "exclamation-triangle", error: "exclamation-circle" };

export function note(kind: keyof typeof NOTE_ICONS, ...children: Child[]): HTMLElement {
  const name = NOTE_ICONS[kind];
  return element(
    "div",
    { className: `flowmeter-note flowmeter-${kind}` },
    name && icon(name),
    name && " ",
    ...children,
  );
}

/** A property as an input shows it. */
export function asText(value: unknown): string {
  if (value === undefined || value === null) return "";
  return typeof value === "string" ? value : JSON.stringify(value);
}

export function smallButton(title: string, onclick: () => void, content: Child): HTMLButtonElement {
  const className = "red-ui-button red-ui-button-small";
  return element("button", { type: "button", className, title, ariaLabel: title, onclick }, content);
}
