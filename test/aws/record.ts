import { appendFileSync } from "node:fs";

const SERVICES = ["dynamodb", "sqs", "sns", "s3", "secretsManager"];

/** The partition keys that a DynamoDB call names. */
function partitionsOf({ Key, Item, ExpressionAttributeValues: values, RequestItems = {} }) {
  const keys = [Key?.pk, Item?.pk, values?.[":partition"]];
  const batched = Object.values(RequestItems).flatMap(({ Keys = [] }) => Keys.map((key) => key.pk));
  return [...keys, ...batched].flatMap((key) => key?.S ?? []);
}

/**
 * A handler's environment, whose SDK clients add each call that they make to the file that RECORD_AWS_CALLS names.
 * Without that variable it is unchanged.
 */
export function recorded(handler, environment) {
  const file = process.env.RECORD_AWS_CALLS;
  if (!file) return environment;
  const { config, resources } = environment;
  const nameOf = (value) => Object.keys(resources).find((name) => resources[name] === value);

  const optionsFor = (service) => {
    const write = ({ commandName, input }) => {
      if (!commandName) return;
      const [batchTable] = Object.keys(input.RequestItems ?? {});
      const call = {
        handler,
        action: `${service.toLowerCase()}:${commandName.replace(/Command$/, "")}`,
        target: nameOf(input.TableName ?? batchTable ?? input.QueueUrl ?? input.Bucket ?? input.TopicArn),
        index: input.IndexName,
        partitions: partitionsOf(input),
        key: service === "s3" ? input.Key : undefined,
        secret: input.SecretId,
        headers: input.SecretId && { replay: config.replay.headers, release: config.release.headers },
      };
      appendFileSync(file, `${JSON.stringify(call)}\n`);
    };
    // The SDK logs a call that succeeded as `info`, and one that failed as `error`.
    return { ...environment.aws[service], logger: { debug() {}, warn() {}, info: write, error: write } };
  };
  return { ...environment, aws: Object.fromEntries(SERVICES.map((service) => [service, optionsFor(service)])) };
}
