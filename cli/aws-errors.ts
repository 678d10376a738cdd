import { codeOf, messageOf, UserError } from "../shared/errors.js";

const SIGN_IN = "sign in (aws sso login, AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY)";

/** Puts an SDK error in the user's terms. `subject` is what was being opened. Any other error is left as it is. */
export function explainAwsError(error: unknown, subject: string): unknown {
  if (!(error instanceof Error) || error instanceof UserError) return error;
  if (/CredentialsProviderError|TokenProviderError/.test(error.name)) {
    return new UserError(
      `no AWS credentials were found to read ${subject}: ${SIGN_IN}, or pass --data for a local run`,
    );
  }
  if (error.message === "Region is missing") {
    return new UserError(
      `no AWS region is set for ${subject}: pass --region or set AWS_REGION, beside your AWS credentials`,
    );
  }
  if (error.message.startsWith("Region not accepted")) {
    return new UserError(`--region or AWS_REGION must be an AWS region, such as eu-west-1 (${error.message})`);
  }
  if (codeOf(error) === "ERR_INVALID_URL") {
    return new UserError(`the AWS endpoint for ${subject} is not a URL: check AWS_ENDPOINT_URL and your AWS settings`);
  }
  if (/ExpiredToken|UnrecognizedClient|InvalidClientTokenId|Signature/.test(error.name)) {
    return new UserError(`AWS refused the credentials (${error.message}): ${SIGN_IN}`);
  }
  if (error.name === "ResourceNotFoundException" || /^Stack with id .* does not exist/.test(error.message)) {
    return new UserError(`${subject} does not exist in this account and region: check the name, and --region`);
  }
  return "$metadata" in error ? new UserError(`cannot use ${subject}: ${messageOf(error) || codeOf(error)}`) : error;
}
