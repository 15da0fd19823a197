// Starting the explorer and a browser for a test.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const PROGRAM = process.env.SUBGREP ?? join(ROOT, "target/debug/subgrep");

/** CHROMIUM names the browser, unless it is on the PATH. */
export function launch() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? paths.find(existsSync);
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Opens the explorer on some files. `faults` collects errors, dialogs and requests that go elsewhere. */
export async function explore(browser, args, options = {}) {
  const server = spawn(PROGRAM, ["explore", ...args], { cwd: ROOT, stdio: ["ignore", "pipe", "ignore"] });
  const [url] = await once(createInterface(server.stdout), "line", { signal: AbortSignal.timeout(60_000) });
  const page = await browser.newPage({ viewport: { width: 1360, height: 820 }, ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on("console", (line) => line.text().includes("Content Security Policy") && faults.push(line.text()));
  page.on("request", (own) => own.url().replace(/^blob:/, "").startsWith(url) || faults.push(own.url()));
  page.setDefaultTimeout(20_000);
  await page.goto(url);
  await page.waitForLoadState("networkidle");

  /** The line at the end of a path of names. */
  const line = (...names) => {
    const steps = names.map((name, at) => `*[@role="treeitem"][@aria-level=${at + 1}][@aria-label=${quoted(name)}][1]`);
    return page.locator(`xpath=//${steps.join("/following-sibling::")}`);
  };
  const condition = async (row, test, value) => {
    await row.locator(".ask").click();
    await page.getByLabel("Test", { exact: true }).selectOption(test);
    if (value !== undefined) await page.getByLabel("Value", { exact: true }).fill(value);
    await page.getByRole("button", { name: "Add", exact: true }).click();
  };
  const close = () => page.close().finally(() => server.kill());
  return { page, server, faults, line, condition, close };
}

function quoted(text) {
  return `concat("", "${text.replaceAll('"', `", '"', "`)}")`;
}
