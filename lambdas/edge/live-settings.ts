import type { Config } from "../../shared/config/types.js";
import { within } from "../../shared/deadline.js";
import { messageOf } from "../../shared/errors.js";
import { Settings } from "../../shared/settings/settings.js";
import { readChanges } from "../../shared/store/changes.js";
import type { Table } from "../../shared/store/table.js";
import type { Log } from "../../shared/telemetry.js";

/** From this age the settings are read again, after a response. */
const REFRESH_MS = 3000;
/** From this age, as after an idle spell, a request waits for them, so that a change holds within ten seconds. */
const STALE_MS = 8000;
const READ_DEADLINE_MS = 1000;

/** The edge's copy of the settings: the last good one, and until there is one, the deployed config's. */
export class LiveSettings {
  readonly #table: Table;
  readonly #config: Config;
  readonly #log: Log;
  #settings: Settings;
  #checkedAt = 0;
  #reading: Promise<void> | undefined;

  constructor(table: Table, config: Config, log: Log) {
    this.#table = table;
    this.#config = config;
    this.#log = log;
    this.#settings = new Settings(config);
  }

  async current(): Promise<Settings> {
    if (Date.now() - this.#checkedAt > STALE_MS) await this.refresh();
    return this.#settings;
  }

  get isDue(): boolean {
    return Date.now() - this.#checkedAt > REFRESH_MS;
  }

  /** Never rejects. */
  refresh(): Promise<void> {
    this.#reading ??= this.#read().finally(() => {
      this.#checkedAt = Date.now();
      this.#reading = undefined;
    });
    return this.#reading;
  }

  async #read(): Promise<void> {
    try {
      // Every instance reads this one key, so each takes the cheaper read.
      const changes = await within(READ_DEADLINE_MS, (signal) =>
        readChanges(this.#table, { consistent: false, signal }),
      );
      this.#settings = new Settings(this.#config, changes);
    } catch (error) {
      const message = "the live settings could not be read, so the last good ones stay";
      this.#log({ level: "warn", message, cause: messageOf(error), metrics: { SettingsUnreadable: 1 } });
    }
  }
}
