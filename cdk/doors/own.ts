import type { Door } from "../../shared/config/types.js";
import { UserError } from "../../shared/errors.js";
import type { ShadowCompareProps } from "../props.js";

const OWN_DOORS = [
  { prop: "httpApi", door: "http-api" },
  { prop: "restApi", door: "rest-api" },
  { prop: "listener", door: "alb" },
] as const;

/** The door of the user's own that the props bring, if any. */
export function ownDoor(props: ShadowCompareProps): { readonly prop: string; readonly door: Door } | undefined {
  const given = OWN_DOORS.filter(({ prop }) => props[prop]);
  if (given.length > 1) {
    throw new UserError(`${given.map(({ prop }) => prop).join(" and ")} are given, but the edge takes one door`);
  }
  if (!props.listener && (props.listenerPriority !== undefined || props.listenerConditions)) {
    throw new UserError("listenerPriority and listenerConditions need listener");
  }
  return given[0];
}
