import { type Alert, alertRule, evaluate } from "../../shared/alerts/alert.js";
import type { Config } from "../../shared/config/types.js";
import { routesIn, totalsIn } from "../../shared/results/totals.js";
import { ALL_ROUTES } from "../../shared/routes/names.js";
import { type AlertState, advanceAlertState, readAlertStates } from "../../shared/store/alerts.js";
import { type CountsSince, cachedCounts } from "../../shared/store/counts.js";
import type { Table } from "../../shared/store/table.js";
import { SECOND } from "../../shared/time.js";

/** How long an alert belongs to the monitor that is publishing it: longer than that can take, shorter than the schedule. */
const SEND_LEASE_MS = 45 * SECOND;

/** The alert that a route is due, if its state has changed. */
async function nextAlert(
  route: string,
  state: AlertState | undefined,
  config: Config,
  countsSince: CountsSince,
  now: number,
): Promise<Alert | undefined> {
  const rule = alertRule(config, route);
  const over = async (windowMs: number): Promise<Alert | undefined> => {
    const totals = totalsIn(await countsSince(now - windowMs), route);
    return evaluate(route, totals, { ...rule, windowSeconds: Math.round(windowMs / SECOND) });
  };
  const firing = state?.alert.state === "firing" ? state : undefined;
  // Silence is no recovery. Where the window holds too few samples, all of those since the alert are asked instead.
  const alert = (await over(rule.windowSeconds * SECOND)) ?? (firing && (await over(now - firing.raisedAt)));
  return alert && (alert.state === "firing") !== Boolean(firing) ? alert : undefined;
}

/**
 * Publishes one alert for each change of a route's state. An alert is stored before it is published and marked after,
 * so it is never lost, and comes twice only if a monitor dies between the last two steps.
 */
export async function raiseAlerts(
  table: Table,
  config: Config,
  publish: (alert: Alert) => Promise<unknown>,
): Promise<void> {
  const states = await readAlertStates(table);
  const now = Date.now();
  const countsSince = cachedCounts(table);

  async function deliver(unsent: AlertState): Promise<void> {
    const claimed = await advanceAlertState(table, { ...unsent, sendAfter: Date.now() + SEND_LEASE_MS });
    if (!claimed) return;
    try {
      await publish(claimed.alert);
    } catch (error) {
      await advanceAlertState(table, { ...claimed, sendAfter: 0 });
      throw error;
    }
    await advanceAlertState(table, { ...claimed, sendAfter: undefined });
  }

  async function check(route: string): Promise<void> {
    const state = states.get(route);
    if (state?.sendAfter !== undefined) return state.sendAfter <= now ? deliver(state) : undefined;
    const alert = await nextAlert(route, state, config, countsSince, now);
    if (alert) await deliver({ alert, raisedAt: now, revision: state?.revision ?? 0 });
  }

  const seen = routesIn(await countsSince(now - config.alert.windowSeconds * SECOND));
  const routes = new Set([...seen, ...config.routes.map(({ route }) => route), ...states.keys(), ALL_ROUTES]);
  const failure = (await Promise.allSettled([...routes].map(check))).find((result) => result.status === "rejected");
  if (failure) throw failure.reason;
}
