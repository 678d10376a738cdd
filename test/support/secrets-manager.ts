import { emulatorOptions } from "../../shared/aws/connection.js";
import { serve } from "./serve.js";

/** No emulator here has Secrets Manager, so this serves its one call that the real SDK client makes. */
export async function startSecretsManager(secrets) {
  const server = await serve((_, response, body) => {
    const SecretString = secrets[JSON.parse(body).SecretId];
    if (SecretString !== undefined) return { SecretString };
    return response.writeHead(400).end('{"__type":"ResourceNotFoundException","message":"no such secret"}');
  });
  return { ...server, options: emulatorOptions(server.url) };
}
