// Loaded on first need. A dynamic import of the package itself would keep all of its commands in a bundle.
export { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
