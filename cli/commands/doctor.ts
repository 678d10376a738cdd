import { type Command, InvalidArgumentError } from "commander";
import { serviceUrl } from "../../shared/config/fields.js";
import { findConfigFile } from "../../shared/config/file.js";
import { loadConfig } from "../../shared/config/load.js";
import type { Config } from "../../shared/config/types.js";
import { messageOf } from "../../shared/errors.js";
import { colors } from "../../shared/format/colors.js";
import { formatTable } from "../../shared/format/table.js";
import { printable } from "../../shared/format/text.js";
import { toHeaderList } from "../../shared/http/headers.js";
import { type HttpRequest, NO_BODY } from "../../shared/http/message.js";
import { type Check, check, failed, ok } from "../doctor/check.js";
import { checkPipeline } from "../doctor/pipeline.js";
import { checkService } from "../doctor/services.js";
import { candidateFlag, headerEdits, jsonFlag, legacyFlag, numberBetween, repeated } from "../flags.js";
import { DEFAULT_DATA_FOLDER, holdsResults } from "../local/data-folder.js";
import { EXIT, print, printJson } from "../output.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";

interface DoctorFlags extends SourceFlags {
  readonly legacy?: string;
  readonly candidate?: string;
  readonly path: string;
  readonly header?: readonly string[];
  readonly edge?: string;
  readonly wait: number;
  readonly json?: true;
}

const PAINT = { ok: colors.green, warning: colors.yellow, failed: colors.red };

function checkServices(config: Config, request: HttpRequest): Promise<Check[]> {
  return Promise.all(
    (["legacy", "candidate"] as const).map((name) => check(name, () => checkService(name, config, request))),
  );
}

async function runChecks(flags: DoctorFlags): Promise<Check[]> {
  const { legacy, candidate } = flags;
  const request = { method: "GET", url: flags.path, headers: toHeaderList(headerEdits(flags)), body: NO_BODY };
  const file = flags.config ?? findConfigFile();
  const config = loadConfig({ file, environment: flags.env, flags: { legacy, candidate } });
  const configCheck = { name: "config", ...ok(file ? `${file} is valid` : "no file here") };
  if ((flags.env ?? flags.table ?? flags.data) === undefined && !holdsResults(DEFAULT_DATA_FOLDER)) {
    return [configCheck, ...(await checkServices(config, request))];
  }
  try {
    return await withPipeline(flags, async (pipeline) => {
      // A local run that has stopped will start again with today's config.
      const asked = !pipeline.sqs && config.legacy && config.candidate ? config : pipeline.config;
      const services = { legacy: legacy ?? asked.legacy, candidate: candidate ?? asked.candidate };
      return [
        configCheck,
        ...(await checkServices({ ...asked, ...services }, request)),
        ...(await checkPipeline(pipeline, { request, edgeUrl: flags.edge, waitSeconds: flags.wait })),
      ];
    });
  } catch (error) {
    return [configCheck, ...(await checkServices(config, request)), { name: "pipeline", ...failed(messageOf(error)) }];
  }
}

async function doctor(flags: DoctorFlags): Promise<void> {
  const checks = await runChecks(flags);
  const healthy = checks.every(({ state }) => state !== "failed");
  if (flags.json) printJson({ healthy, checks });
  else
    print(
      formatTable(
        ["CHECK", "STATE", "DETAIL"],
        checks.map(({ name, state, detail }) => [name, PAINT[state](state), printable(detail)]),
      ),
    );
  if (!healthy) process.exitCode = EXIT.failed;
}

function checkedLike(isValid: (text: string) => boolean, example: string): (text: string) => string {
  return (text) => {
    if (isValid(text)) return text;
    throw new InvalidArgumentError(`It must look like ${example}.`);
  };
}

export function register(program: Command): void {
  const command = program
    .command("doctor")
    .description("check the config, both services and the pipeline, by following one request through it")
    .option(
      "--path <path>",
      "a path that is safe to GET",
      checkedLike((text) => text.startsWith("/"), "/health"),
      "/",
    )
    .option("-H, --header <header>", "send 'Name: value' with the request; repeatable", repeated)
    .option(
      "--edge <url>",
      "the edge's URL, where the door is your own",
      checkedLike((text) => serviceUrl.safeParse(text).success, "https://api.example.com"),
    )
    .option("--wait <seconds>", "how long to wait for the request's outcome", numberBetween(1, 900), 60)
    .addOption(legacyFlag())
    .addOption(candidateFlag());
  addSourceFlags(command).addOption(jsonFlag()).action(doctor);
}
