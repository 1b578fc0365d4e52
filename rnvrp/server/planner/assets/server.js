// Asking the server. A refusal becomes an error with the server's own words and status.

async function ask(method, path, body) {
  const asJson = body !== undefined && !(body instanceof Blob);
  const options = { method, body: asJson ? JSON.stringify(body) : body };
  if (asJson) options.headers = { "Content-Type": "application/json" };
  const response = await fetch(path, options).catch(() => {
    throw new Error("The server does not answer. All that was done is saved; start it again, and carry on.");
  });
  if (response.ok) return response.headers.has("Content-Disposition") ? response : response.json();
  const { error = response.statusText } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(error[0].toUpperCase() + error.slice(1)), { status: response.status });
}
