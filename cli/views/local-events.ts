import type { Alert } from "../../shared/alerts/alert.js";
import { describeAlert } from "../../shared/alerts/message.js";
import type { PipelineConfig } from "../../shared/config/types.js";
import { colors } from "../../shared/format/colors.js";
import { indent } from "../../shared/format/record.js";
import { percent, printable, shellQuote } from "../../shared/format/text.js";
import type { Log } from "../../shared/telemetry.js";
import { DEFAULT_DATA_FOLDER } from "../local/data-folder.js";
import type { LocalRun } from "../local/local.js";
import { print, warn } from "../output.js";

/** What `local` has to tell while it runs. */
export interface LocalEvents {
  ready(run: LocalRun, dashboardUrl: string): void;
  alert(alert: Alert): void;
  readonly log: Log;
  stopping(): void;
}

const REPEAT_AFTER_MS = 5000;

export function formatAlert(alert: Alert, folder: string): string {
  const title = alert.state === "firing" ? colors.red("Alert") : colors.green("Resolved");
  return `${colors.bold(title)}\n${indent(describeAlert(alert, `--data ${shellQuote(folder)}`))}`;
}

/** Warns of faults, and of the same fault at most every few seconds. */
export function warningLog(): Log {
  const seen = new Map<string, { at: number; unsaid: number }>();
  return ({ level, message, route, cause }) => {
    if (level === "info") return;
    // A cause is the same on every route, and one warning is enough for it.
    const text = cause ? `${message}: ${cause}` : `${message}${route ? ` on ${route}` : ""}`;
    const last = seen.get(text);
    if (last && Date.now() - last.at < REPEAT_AFTER_MS) {
      last.unsaid++;
      return;
    }
    if (seen.size > 1000) seen.clear();
    seen.set(text, { at: Date.now(), unsaid: 0 });
    warn(last?.unsaid ? `${text} (${last.unsaid + 1} times since the last warning)` : text);
  };
}

export function textEvents(config: PipelineConfig, folder: string): LocalEvents {
  return {
    ready({ edgeUrl }, dashboardUrl) {
      const role = config.edge.mirror ? "mirror requests here" : "send requests here";
      print(`Edge       ${colors.bold(edgeUrl)}  ${colors.dim(role)}`);
      print(`Dashboard  ${colors.bold(dashboardUrl)}`);
      print(`Legacy     ${printable(config.legacy)}`);
      print(`Candidate  ${printable(config.candidate)}  ${colors.dim(`sampling ${percent(config.samplingRate)}`)}`);
      const status = `shadow-compare status${folder === DEFAULT_DATA_FOLDER ? "" : ` --data ${shellQuote(folder)}`}`;
      print(`Results    ${printable(folder)}  ${colors.dim(printable(`see them with: ${status}`))}\n`);
    },
    alert: (alert) => print(`${formatAlert(alert, folder)}\n`),
    log: warningLog(),
    stopping: () => print("Finishing the queue. Press Ctrl-C again to stop at once."),
  };
}

export function jsonEvents(): LocalEvents {
  const emit = (event: string, fields: object = {}): void => print(JSON.stringify({ event, ...fields }));
  return {
    ready({ edgeUrl, endpoints, resources: { table, queueUrl, deadLetterQueueUrl, topicArn } }, dashboard) {
      emit("ready", { edge: edgeUrl, dashboard, table, endpoints, queueUrl, deadLetterQueueUrl, topicArn });
    },
    alert: (alert) => emit("alert", alert),
    log(entry) {
      if (entry.level !== "info") emit("log", entry);
    },
    stopping: () => emit("stopping"),
  };
}
