import { Construct } from "constructs";
import type { Door } from "../../shared/config/types.js";
import { UserError } from "../../shared/errors.js";
import { albDoor } from "./alb.js";
import type { DoorSettings, FrontDoor } from "./door.js";
import { functionUrlDoor } from "./function-url.js";
import { httpApiDoor } from "./http-api.js";
import { ownDoor } from "./own.js";
import { restApiDoor } from "./rest-api.js";

const DOORS = { "function-url": functionUrlDoor, "http-api": httpApiDoor, "rest-api": restApiDoor, alb: albDoor };

const LONGEST_WAIT_SECONDS: Partial<Record<Door, number>> = { "http-api": 30, "rest-api": 29 };

function checkDoor({ props, config: { door, auth, basePath, domain, timeoutSeconds } }: DoorSettings): void {
  const own = ownDoor(props);
  if (own && domain) throw new UserError(`edge.domain is set, but ${own.prop} is your own: give the domain to that`);
  if (door === "function-url" && domain) {
    throw new UserError(
      "edge.domain is set, but a Function URL takes none: set edge.door to http-api, rest-api or alb",
    );
  }
  if (door === "alb" && auth === "iam") {
    throw new UserError(
      "edge.auth is iam, but a load balancer cannot check it: use function-url, http-api or rest-api",
    );
  }
  // A door would read other characters as wildcards, or refuse them.
  if (door !== "function-url" && /[^\w./-]/.test(basePath ?? "")) {
    throw new UserError(`edge.basePath is ${basePath}, but behind ${door} may hold only letters, digits and / . _ -`);
  }
  const longest = LONGEST_WAIT_SECONDS[door];
  if (longest !== undefined && timeoutSeconds > longest) {
    throw new UserError(
      `edge.timeoutSeconds is ${timeoutSeconds}, but must be at most ${longest} behind ${door}; function-url and alb wait longer`,
    );
  }
}

/** Puts the edge behind the user's own door, or else the one that the config names. */
export function createDoor(scope: Construct, settings: DoorSettings): FrontDoor {
  checkDoor(settings);
  return DOORS[settings.config.door](new Construct(scope, "Door"), settings);
}
