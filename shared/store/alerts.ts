import type { Alert } from "../alerts/alert.js";
import type { Table } from "./table.js";

const PARTITION = "ALERTS";

/** A route's latest alert. */
export interface AlertState {
  readonly alert: Alert;
  readonly raisedAt: number;
  /** Set until the alert has been published: the time from which any monitor may try. */
  readonly sendAfter?: number | undefined;
  readonly revision: number;
}

export async function readAlertStates(table: Table): Promise<Map<string, AlertState>> {
  const items = await table.list({ partition: PARTITION });
  return new Map(items.map((item) => [item.sk, { ...JSON.parse(String(item.state)), revision: item.revision }]));
}

/** Stores the state that follows the one read. Gives undefined if another monitor has changed it since. */
export async function advanceAlertState(
  table: Table,
  { revision, ...state }: AlertState,
): Promise<AlertState | undefined> {
  const written = await table.put(
    { pk: PARTITION, sk: state.alert.route, state: JSON.stringify(state), revision: revision + 1 },
    { condition: "attribute_not_exists(pk) OR revision = :revision", values: { ":revision": revision } },
  );
  return written ? { ...state, revision: revision + 1 } : undefined;
}
