import { createServer } from "node:https";
import { generate } from "selfsigned";
import { describe, expect, it, onTestFinished } from "vitest";
import { Service } from "../../../shared/http/service.js";
import { serve } from "../../support/serve.js";
import { closedUrl } from "../../support/servers.js";

function ask(url, request = {}, { repeatable = true, ...options } = {}) {
  const service = new Service("candidate", url, { timeoutSeconds: 20, ...options });
  onTestFinished(() => service.close());
  return service.send({ method: "GET", url: "/", headers: [], body: Buffer.alloc(0), ...request }, { repeatable });
}

describe("a service", () => {
  it("gets no header but its host and the connection's", async () => {
    const server = await serve(() => ({}));
    await ask(server.url, {
      headers: [
        ["host", "edge.test"],
        ["connection", "x-hop"],
        ["x-hop", "1"],
        ["te", "trailers"],
      ],
    });
    expect(server.requests[0].headers).toEqual({ host: new URL(server.url).host, connection: "keep-alive" });
  });

  it.each([
    ["//other.test/x", "/v2//other.test/x"],
    ["http://other.test/x", "/v2/http://other.test/x"],
    ["@other.test", "/v2/@other.test"],
    ["/a/../b/%2e%2e?x", "/v2/a/../b/%2e%2e?x"],
    ["/a b\r\nx: 1/€é", "/v2/a%20b%0D%0Ax:%201/%E2%82%AC%C3%A9"],
  ])("is asked for %j below its own base path", async (url, seen) => {
    const server = await serve(() => ({}));
    await ask(`${server.url}/v2/`, { url });
    expect(server.requests.map((request) => request.url)).toEqual([seen]);
  });

  it.each([
    [true, 2],
    [false, 1],
  ])("that resets a request that is repeatable=%s gets it %i times", async (repeatable, times) => {
    const server = await serve((_, response) => response.destroy());
    await expect(ask(server.url, {}, { repeatable })).rejects.toMatchObject({ fault: "reset" });
    expect(server.requests).toHaveLength(times);
  });

  it("that cannot be reached is named with the cause", async () => {
    const url = await closedUrl();
    await expect(ask(url)).rejects.toThrow(`the candidate at ${url} cannot be reached (ECONNREFUSED)`);
  });

  it("that sends too much is cut off", async () => {
    const server = await serve((_, response) => response.end(Buffer.alloc(2000)));
    await expect(ask(server.url, {}, { maxBytes: 1000 })).rejects.toMatchObject({ fault: "too-large" });
  });

  it("that ends its answer early gives no answer", async () => {
    const server = await serve((_, response) => {
      response.writeHead(200, { "content-length": 10 }).write("half", () => response.destroy());
    });
    await expect(ask(server.url)).rejects.toMatchObject({ fault: "reset" });
  });
});

describe("a service with a private certificate authority", () => {
  async function startTls(altNames) {
    const { cert, private: key } = await generate([{ name: "commonName", value: "private" }], {
      keyType: "ec",
      algorithm: "sha256",
      extensions: [
        { name: "basicConstraints", cA: true },
        { name: "subjectAltName", altNames },
      ],
    });
    return { cert, ...(await serve(() => ({}), { server: createServer({ cert, key }), scheme: "https" })) };
  }

  it("is refused with advice, until the authority is configured", async () => {
    const { url, cert } = await startTls([{ type: 7, ip: "127.0.0.1" }]);
    await expect(ask(url)).rejects.toThrow(/certificate that is not trusted .*set certificateAuthority/);
    expect((await ask(url, {}, { certificateAuthority: cert })).status).toBe(200);
  });

  it("is checked against its URL, not against a Host that the client chose", async () => {
    const { url, cert } = await startTls([{ type: 2, value: "chosen.test" }]);
    const asked = ask(url, { headers: [["host", "chosen.test"]] }, { certificateAuthority: cert, keepHost: true });
    await expect(asked).rejects.toMatchObject({ fault: "certificate" });
  });
});
