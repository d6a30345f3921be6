import assert from "node:assert/strict";
import { installHost } from "../install/support";
import { openPage } from "./browser";
import { eventually } from "./processes";

export const SCREEN = { width: 1366, height: 768 };
export const PHONE = { width: 390, height: 844 };

/** Options for `startNodeRed`. With NODE_RED=5 in the environment, that is installed and run in place of ours. */
export async function chosenHost() {
  if (!process.env.NODE_RED) return {};
  return { ...(await installHost(Number(process.env.NODE_RED), 22)), linkPackage: true };
}

export const press = (within, name) => within.getByRole("button", { name, exact: true }).click();

/** After a deploy, Dashboard 2 opens the current page again. That can undo a click at the same moment. */
export async function goTo(page, name) {
  const link = page.locator(".fm-links").getByText(name, { exact: true });
  const isOpen = async () => (await link.getAttribute("aria-current")) === "page";
  await link.click();
  await eventually(async () => (await isOpen()) || (await link.click()), `the page ${name}`);
}

export async function openDashboard(red, path = "", contextOptions = {}) {
  const opened = await openPage(`${red.url}/dashboard${path}`, { viewport: SCREEN, ...contextOptions });
  opened.page.setDefaultTimeout(60_000);
  return opened;
}

/** Waits until the elements hold these texts, with their white space made plain. Each is a text or a pattern. */
export async function shows(locator, wanted) {
  let texts;
  const fits = (one, at) => (typeof one === "string" ? texts[at] === one : one.test(texts[at]));
  await eventually(
    async () => {
      texts = (await locator.allTextContents()).map((text) => text.replace(/\s+/g, " ").trim());
      return texts.length === wanted.length && wanted.every(fits);
    },
    () => `${locator} to show ${wanted.join(" | ")}; it shows ${texts.join(" | ")}`,
  );
}

/** In the editor: Scan and Add all. `answers` gives, by address, what to enter beside each label. */
export async function addAll(editor, path, answers) {
  const { page } = editor;
  await page.evaluate(`RED.sidebar.show("flowmeter")`);
  await press(page, "Find instruments");
  await editor.settled();
  await editor.input("path").fill(path);
  await page.getByLabel("Last address").fill("5");
  await press(page, "Scan");
  await page.getByText("Finished.").waitFor();
  await press(page, "Add all");
  for (const [address, entries] of Object.entries(answers)) {
    const found = page.locator(".flowmeter-found li", { hasText: `Address ${address}` });
    for (const [label, text] of Object.entries(entries)) {
      if (label === "Model") await found.getByLabel("Model at").selectOption(text);
      else await found.getByLabel(label).fill(text);
    }
  }
  await page.getByRole("button", { name: /^Add \d+ instrument/ }).click();
  await editor.tray.waitFor({ state: "detached" });
}

/** In the editor: Import, Examples. Where Node-RED knows the dashboard's base already, "Import copy". */
export async function importExample(editor, name) {
  const { page } = editor;
  const count = async (wanted) => (await editor.flows()).filter(({ type }) => type === wanted).length;
  const [tabs, mustCopy] = [await count("tab"), name.includes("dashboard") && (await count("ui-base")) > 0];
  await page.evaluate(`RED.actions.invoke("core:show-examples-import-dialog")`);
  const list = page.locator("#red-ui-clipboard-dialog-import-tab-examples");
  const [folder, example] = ["node-red-contrib-flowmeter", name].map((text) => list.getByText(text, { exact: true }));
  await folder.click();
  await example.click();
  await page.click("#red-ui-clipboard-dialog-ok");
  if (mustCopy) await press(page, "Import copy");
  await eventually(async () => (await count("tab")) > tabs, `the tab of ${name}`);
}

/** In the editor: Deploy, which must ask no question. */
export async function deploy({ page }) {
  const answer = page.waitForResponse((reply) => reply.request().method() === "POST" && reply.url().endsWith("/flows"));
  await page.click("#red-ui-header-button-deploy");
  assert.equal((await answer).status(), 200);
  await page.waitForFunction("!RED.nodes.dirty()");
}
