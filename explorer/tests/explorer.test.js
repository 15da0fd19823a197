// The page as a user works it, in headless Chromium.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import { explore, launch } from "./session.js";

const browser = await launch();
const folder = mkdtempSync(join(tmpdir(), "subgrep-"));
after(() => browser.close().finally(() => rmSync(folder, { recursive: true })));

function file(name, json) {
  writeFileSync(join(folder, name), JSON.stringify(json));
  return join(folder, name);
}

/** Runs `steps` on the page, which must meet no fault. */
function scene(name, args, steps, options) {
  test(name, async () => {
    const session = await explore(browser, args, options);
    try {
      await steps(session);
      assert.deepEqual(session.faults, []);
    } finally {
      await session.close();
    }
  });
}

/** Waits until `read` gives what is expected. */
async function becomes(read, expected) {
  for (let tries = 0; ; tries++) {
    try {
      return assert.deepEqual(await read(), expected);
    } catch (error) {
      if (tries === 300) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

const table = (page) => () =>
  page.$$eval("#view tbody tr", (rows) => rows.map((row) => [...row.querySelectorAll("td")].map((cell) => cell.textContent)));
const text = (locator) => () => locator.textContent();

async function download(page, format) {
  const [saved] = await Promise.all([page.waitForEvent("download"), page.getByLabel(`Download as ${format}`).click()]);
  return readFileSync(await saved.path(), "utf8");
}

async function run(page, query) {
  await page.locator("#text").fill(query);
  await page.keyboard.press("Control+Enter");
}

scene("clicks build a query, and the counts follow", ["examples/rivers.xml"], async ({ page, line, condition }) => {
  await becomes(text(line("river").locator(".count")), "9");
  await line("river", "name").click();
  await condition(line("river", "km"), ">", "1000");
  await line("river", "into").click();
  await line("river", "into", "name").click();
  await becomes(table(page), [
    ["Danube", "Danube", "seaBlack Sea", "Black Sea"],
    ["Rhine", "Rhine", "seaNorth Sea", "North Sea"],
    ["Elbe", "Elbe", "seaNorth Sea", "North Sea"],
  ]);
  assert.match(await page.locator("#text").inputValue(), /\(river:river\)-\[:into\]->\(into\)\nWHERE river.km > 1000\n/);
  await becomes(text(line("river").locator(".count")), "3 / 9");
  await becomes(text(line("river", "into").locator(".count")), "2 / 7");
  assert.equal(await line("sea").locator(".count").textContent(), "2");
  assert.equal((await download(page, "CSV")).split("\n")[1], "(danube:river),Danube,(black:sea),Black Sea");

  await page.getByRole("button", { name: "Rhine" }).click();
  await becomes(text(page.locator("#node .source p")), "examples/rivers.xml:15:3");
  assert.match(await page.locator("#node .source pre").textContent(), /^<river id="rhine"/);
  await page.locator("#node").getByRole("button", { name: "Moselle" }).click();
  await becomes(text(page.locator("#node h2")), "Moselle");
  await page.keyboard.press("Escape");

  await page.getByRole("tab", { name: "Picture" }).click();
  await page.waitForFunction(() => document.querySelector("#view img")?.naturalWidth > 100);
  assert.match(await download(page, "SVG"), />name: North Sea</);

  await page.getByRole("tab", { name: "Table" }).click();
  await page.getByLabel("Remove the condition > 1000").click();
  await becomes(async () => (await table(page)()).length, 9);
});

const MARKUP = ['<img src="x" onerror="alert(1)">', "</script><script>alert(2)</script>", "') OR true //", "=1+1"];
const KEY = '<b id="planted">`k`</b>';
const hostile = file("<i>.json", { items: MARKUP.map((own) => ({ name: own, [KEY]: own })) });

scene("markup in the data stays text", [hostile], async ({ page, line, condition }) => {
  await line("items", KEY).click();
  await becomes(table(page), MARKUP.map((own) => [own, own]));
  assert.match(await download(page, "CSV"), /,"?'=1\+1/);
  await page.locator("#view .chip").first().click();
  await becomes(text(page.locator("#node h2")), MARKUP[0]);
  await page.keyboard.press("Escape");
  await condition(line("items", KEY), "=", MARKUP[2]);
  await becomes(table(page), [[MARKUP[2], MARKUP[2]]]);
  await page.getByRole("tab", { name: "Picture" }).click();
  await page.waitForFunction(() => document.querySelector("#view img")?.naturalWidth > 100);
  await run(page, `MATCH (n:\`${MARKUP[0]}\`) RETURN n`);
  await page.locator(".why").waitFor();
  assert.equal(await page.locator("#planted, img[src=x], body script, header i").count(), 0);
  assert.equal(await page.locator("#names").textContent(), "<i>.json");
});

scene(
  "it works by keyboard, in the dark",
  ["examples/shop.json"],
  async ({ page }) => {
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.equal(await background(), "rgb(14, 17, 24)");
    await press("Tab", "Enter");
    assert.equal(await background(), "rgb(243, 244, 248)");
    await press("Tab", "ArrowDown", " ", "p", "Enter", "Shift+Tab", "ArrowDown", "ArrowDown", "Enter", "0", "Enter");
    await becomes(table(page), [["teapot", "teapot"]]);
    await press("Delete");
    await becomes(async () => (await table(page)()).length, 3);
    await press("ArrowLeft", "ArrowLeft");
    assert.equal(await page.locator(":focus").getAttribute("aria-expanded"), "false");
  },
  { colorScheme: "dark" },
);

const numbers = file("numbers.json", { n: Array.from({ length: 120 }, (_, at) => at) });

scene("edited text is checked, paged and cancelled", [numbers, "--timeout", "3600"], async ({ page, line }) => {
  await page.locator("#text").fill("MATCH (é:n) RETURN '😀', nobody");
  await becomes(text(page.locator("#mirror .error")), "nobody");
  await page.locator("#text").fill("MATCH (x:m) RETURN x");
  await becomes(text(page.locator("#mirror .warning")), "m");

  await run(page, "MATCH (x:n) RETURN value(x) AS v ORDER BY v DESC");
  await becomes(async () => (await table(page)()).length, 50);
  await page.getByLabel("Next page").click();
  await page.getByLabel("Next page").click();
  await becomes(async () => (await table(page)()).flat().join(), Array.from({ length: 20 }, (_, at) => 19 - at).join());

  await run(page, "MATCH (a:n), (b:n), (c:n), (d:n), (e:n), (f:n) WHERE a + b + c + d + e + f < 0 RETURN a");
  await page.getByRole("button", { name: "Cancel" }).click();
  await becomes(text(page.locator("#view")), "Cancelled.");
  await run(page, "RETURN 6 * 7");
  await becomes(table(page), [["42"]]);

  await line("n").click();
  await page.getByRole("button", { name: "Bring back my text" }).click();
  assert.equal(await page.locator("#text").inputValue(), "RETURN 6 * 7");
});

scene("the time control moves the tree and the answer", ["examples/faculty.sgdb"], async ({ page, line }) => {
  await run(page, "MATCH (t)-[:teaches]->(c) RETURN t.name, c.title ORDER BY t.name");
  await becomes(table(page), [["Mary Jones", "Web Data Bases"]]);
  await page.getByLabel("Version").focus();
  await page.keyboard.press("Home");
  await becomes(table(page), [["Mary Jones", "Software Engineering"]]);
  await becomes(text(line("Teacher").locator(".count")), "1");
  await page.keyboard.press("ArrowRight");
  await becomes(table(page), [
    ["John Smith", "Software Engineering"],
    ["Mary Jones", "Software Engineering"],
  ]);
  await becomes(text(line("Teacher").locator(".count")), "2");
  assert.match(await page.locator("#moment").textContent(), /^1998-01-01 · 2 of 6/);
});
