import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

const FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

export function launchBrowser(executablePath) {
  return chromium.launch({ executablePath, args: FLAGS });
}

/**
 * Runs one Chromium for the tests of a `describe`, and gives a function that opens a URL in a fresh profile. The test
 * fails if the page throws, opens an alert, breaks its content security policy or asks for anything off its origin.
 */
export function useBrowser(executablePath) {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser(executablePath);
  });
  afterAll(() => browser?.close());

  return async (url, { watch = true, ...options } = {}) => {
    const page = await browser.newPage({ timezoneId: "UTC", ...options });
    const faults = watch ? watchFaults(page, new URL(url).origin) : [];
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

function watchFaults(page, origin) {
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on("console", (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).origin === origin || faults.push(request.url()));
  return faults;
}

/** Polls the text of all that a locator finds, with runs of white space as one space. */
export function textOf(locator) {
  const read = async () => (await locator.allInnerTexts()).join(" ").replace(/\s+/g, " ").trim();
  return expect.poll(read, { timeout: 20_000 });
}
