import type { Config } from "../../shared/config/types.js";
import { messageOf } from "../../shared/errors.js";
import { markOf, withMark } from "../../shared/http/marker.js";
import type { HttpRequest } from "../../shared/http/message.js";
import { Service } from "../../shared/http/service.js";
import type { ServiceName } from "../../shared/http/service-error.js";
import { Routes } from "../../shared/routes/routes.js";
import { type Finding, failed, ok, warning } from "./check.js";

/** Asks a service from this machine. */
export async function checkService(name: ServiceName, config: Config, request: HttpRequest): Promise<Finding> {
  const url = config[name];
  if (url === undefined) return failed(`${name} is missing: pass --${name} URL, or set ${name} in shadow-compare.yaml`);
  const route = new Routes(config.routes).match(request);
  if (route.skipReason)
    return failed(`${route.name} is not safe to ask, as ${route.skipReason}: choose another --path`);

  const service = new Service(name, url, { ...config, timeoutSeconds: config.replay.timeoutSeconds });
  try {
    const sent = withMark({ ...request, url: name === "candidate" ? route.candidateUrl : request.url }, markOf(config));
    const { status, durationMs = 0 } = await service.send(sent, route);
    if (status === 508) return failed(`${url} leads back to the edge`);
    return (status < 500 ? ok : warning)(`${url} answered ${status} in ${Math.round(durationMs)} ms`);
  } catch (error) {
    return config.vpc ? warning(`${messageOf(error)}, from outside its VPC`) : failed(messageOf(error));
  } finally {
    await service.close();
  }
}
