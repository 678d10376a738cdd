import type { PublishCommandInput } from "@aws-sdk/client-sns";
import type { Config } from "../config/types.js";
import { percent, plural, printable, shellQuote, unicodeEscape } from "../format/text.js";
import { ALL_ROUTES } from "../routes/names.js";
import type { Alert } from "./alert.js";

/** The message attribute that holds the whole alert as JSON, for subscribers that are programs. */
export const ALERT_ATTRIBUTE = "alert";

const MAX_SUBJECT_LENGTH = 99;

/** Subjects and attributes allow fewer characters than a route can hold. */
const ascii = (text: string): string => text.replace(/[^ -~]/g, unicodeEscape);

const nameOf = (route: string): string => (route === ALL_ROUTES ? "all routes" : route);

/** The alert in words. `quote` keeps users' text as text. */
export function describeAlert(alert: Alert, resultsFlag: string, quote = printable): string {
  const { state, route, rate, samples, threshold, windowSeconds, causes } = alert;
  const window = windowSeconds % 60 ? plural(windowSeconds, "second") : plural(windowSeconds / 60, "minute");
  const verdict = state === "firing" ? "above" : "back within";
  const routeFlag = route === ALL_ROUTES ? "" : ` --route ${shellQuote(route)}`;
  const command = state === "firing" ? `mismatches ${resultsFlag}${routeFlag}` : `status ${resultsFlag}`;
  const listed = causes.map(({ path, kind, count }) => `- ${quote(path)} (${kind}, ${plural(count, "sample")})`);
  return [
    `The mismatch rate of ${quote(nameOf(route))} is ${percent(rate)}, ${verdict} the threshold of ${percent(threshold)} (${plural(samples, "sample")} in ${window}).`,
    ...(state === "firing" ? ["Commonest causes:", ...listed] : []),
    `See more: ${quote(`npx shadow-compare ${command}`)}`,
  ].join("\n");
}

/** Slack reads `<…>` as a link or a mention, even in a code span, and a backtick would end the span. */
const codeSpan = (text: string): string =>
  `\`${printable(text).replace(/[`<>]/g, (character) => encodeURIComponent(character))}\``;

/** The form that AWS's Slack and Teams integration accepts; it drops plain text. */
function chatMessage(alert: Alert, resultsFlag: string): string {
  const title = `${alert.state === "firing" ? ":rotating_light:" : ":white_check_mark:"} shadow-compare: ${alert.state}`;
  const content = {
    textType: "client-markdown",
    title,
    description: describeAlert(alert, resultsFlag, codeSpan).slice(0, 8000),
  };
  return JSON.stringify({ version: "1.0", source: "custom", content });
}

export function alertMessage(
  alert: Alert,
  format: Config["alert"]["format"],
  resultsFlag: string,
): Omit<PublishCommandInput, "TopicArn"> {
  const attribute = (text: string): { DataType: string; StringValue: string } => ({
    DataType: "String",
    StringValue: ascii(text),
  });
  return {
    Subject: ascii(`shadow-compare ${alert.state}: ${percent(alert.rate)} mismatches on ${nameOf(alert.route)}`).slice(
      0,
      MAX_SUBJECT_LENGTH,
    ),
    Message: format === "chat" ? chatMessage(alert, resultsFlag) : describeAlert(alert, resultsFlag),
    MessageAttributes: {
      state: attribute(alert.state),
      route: attribute(alert.route),
      [ALERT_ATTRIBUTE]: attribute(JSON.stringify(alert)),
    },
  };
}
