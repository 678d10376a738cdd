import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { closedUrl } from "./servers.js";

/** Starts nginx on loopback with the locations of docs/mirroring.md, in front of `legacy` and mirroring to `mirror`. */
export async function startNginx(program, legacy, mirror) {
  const docs = readFileSync(new URL("../../docs/mirroring.md", import.meta.url), "utf8");
  const locations = /```nginx\n([^`]+)```/
    .exec(docs)[1]
    .replace("http://127.0.0.1:3000", legacy)
    .replace("http://127.0.0.1:8080", mirror);
  const url = await closedUrl();
  const { host, port } = new URL(url);
  const folder = mkdtempSync(join(tmpdir(), "shadow-compare-nginx-"));
  const temp = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${name};`)
    .join(" ");
  const config = `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${temp} server { listen ${host};\n${locations}} }`;
  writeFileSync(join(folder, "nginx.conf"), config);

  const child = spawn(program, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], {
    stdio: ["ignore", "ignore", "inherit"],
  });
  const exited = once(child, "exit");
  for (let listening = false; !listening; await sleep(50)) {
    if (child.exitCode !== null) throw new Error("nginx did not start");
    const socket = connect(Number(port), "127.0.0.1");
    listening = await once(socket, "connect").then(
      () => socket.destroy(),
      () => false,
    );
  }
  async function stop() {
    child.kill();
    await exited;
    rmSync(folder, { recursive: true });
  }
  return { url, stop };
}
