// What each front door makes of a request, and what the client then gets of the reply. Headers are lists of pairs.

function parts({ method = "GET", url = "/", headers = [], body = "", address = "203.0.113.7" }) {
  const [path, query = ""] = url.split(/\?(.*)/s);
  const pairs = [["host", "edge.test"], ...(Array.isArray(headers) ? headers : Object.entries(headers))];
  return {
    method,
    path,
    query,
    pairs,
    address,
    encoded: { body: Buffer.from(body).toString("base64"), isBase64Encoded: true },
  };
}

function group(pairs) {
  const groups = new Map();
  for (const [name, value] of pairs) groups.set(name, [...(groups.get(name) ?? []), value]);
  return Object.fromEntries(groups);
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
const lastValues = (groups) => mapValues(groups, (values) => values.at(-1));

export function functionUrlEvent(request) {
  const { method, path, query, pairs, address, encoded } = parts(request);
  const headers = mapValues(group(pairs.map(([name, value]) => [name.toLowerCase(), value])), (values) =>
    values.join(","),
  );
  return {
    version: "2.0",
    rawPath: path,
    rawQueryString: query,
    headers,
    cookies: headers.cookie?.split("; "),
    requestContext: {
      domainName: "abc.lambda-url.us-east-1.on.aws",
      stage: "$default",
      http: { method, sourceIp: address },
    },
    ...encoded,
  };
}

export function httpApiEvent(request, stage = "live") {
  const event = functionUrlEvent(request);
  const { cookie: _, ...headers } = event.headers;
  const requestContext = { ...event.requestContext, domainName: "abc.execute-api.us-east-1.amazonaws.com", stage };
  return {
    ...event,
    headers,
    requestContext,
    rawPath: (stage === "$default" ? "" : `/${stage}`) + decodeURIComponent(event.rawPath),
  };
}

export function restApiEvent(request, basePath = "") {
  const { method, path, query, pairs, address, encoded } = parts(request);
  const parameters = query ? group(new URLSearchParams(query)) : null;
  return {
    httpMethod: method,
    path: basePath + path,
    resource: path === "/" ? "/" : "/{proxy+}",
    pathParameters: path === "/" ? null : { proxy: path.slice(1).replace(/\/$/, "") },
    headers: lastValues(group(pairs)),
    multiValueHeaders: group(pairs),
    queryStringParameters: parameters && lastValues(parameters),
    multiValueQueryStringParameters: parameters,
    requestContext: { stage: "live", path: `/live${path}`, identity: { sourceIp: address } },
    ...encoded,
  };
}

export function albEvent(request, { multiValue = true } = {}) {
  const { method, path, query, pairs, address, encoded } = parts(request);
  const parameters = group(
    query
      .split("&")
      .filter(Boolean)
      .map((pair) => pair.split(/=(.*)/s))
      .map(([key, value = ""]) => [key, value]),
  );
  const headers = group([...pairs.map(([name, value]) => [name.toLowerCase(), value]), ["x-forwarded-for", address]]);
  const maps = multiValue
    ? { multiValueHeaders: headers, multiValueQueryStringParameters: parameters }
    : { headers: lastValues(headers), queryStringParameters: lastValues(parameters) };
  return {
    httpMethod: method,
    path,
    ...maps,
    requestContext: { elb: { targetGroupArn: "arn:aws:elasticloadbalancing:::targetgroup/t" } },
    ...encoded,
  };
}

export const DOORS = {
  "function-url": functionUrlEvent,
  "http-api": httpApiEvent,
  "rest-api": restApiEvent,
  alb: albEvent,
};

/** What the client gets. Like the real door, it refuses a reply of another door's shape. */
export function clientView(door, reply) {
  const isRaw = door === "function-url" || door === "http-api";
  if (isRaw ? reply.multiValueHeaders : reply.cookies) throw new Error(`${door} would answer 502 to this reply`);
  const groups = {
    ...mapValues(reply.headers ?? {}, (value) => [value]),
    ...reply.multiValueHeaders,
    ...(reply.cookies && { "set-cookie": reply.cookies }),
  };
  return {
    status: reply.statusCode,
    headers: groups,
    body: Buffer.from(reply.body, reply.isBase64Encoded ? "base64" : "utf8"),
  };
}
