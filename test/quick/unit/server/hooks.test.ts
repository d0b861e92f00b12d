import { describe, expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "../../../../operator/api/settings.ts";
import { stringifyExact } from "../../../../operator/json/exact.ts";
import { bodyOf, headersOf } from "../../../../operator/server/hooks/payload.ts";
import { SCHEMES } from "../../../../operator/server/hooks/verify.ts";

const BODY = Buffer.from('{"name":"Ada"}');
const NOW = 1_800_000_000_000;
const verify = (scheme, secret, headers, now = NOW) => SCHEMES[scheme]((name) => headers[name], secret, now)(BODY);

describe("Standard Webhooks", () => {
  const secret = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY=";
  const headers = {
    "webhook-id": "msg_1",
    "webhook-timestamp": "1800000000",
    "webhook-signature": "v1a,b3RoZXI= v1,b2xk v1,CX4rs0uiz1nVUJaWMDgiFVyJnGmLPpy4f+UJdLDsvQo=",
  };

  test.each([-300, 0, 300])("takes any one signature that matches, %i s off", (seconds) => {
    expect(verify("standard", secret, headers, NOW + seconds * 1000)).toBe("msg_1");
  });

  test.each([-301, 301])("refuses a time that is %i s off", (seconds) => {
    expect(() => verify("standard", secret, headers, NOW + seconds * 1000)).toThrow("within 300 s");
  });

  test("refuses another id under the same signature, and a secret that decodes to nothing", () => {
    expect(() => verify("standard", secret, { ...headers, "webhook-id": "msg_2" })).toThrow("does not match");
    expect(() => verify("standard", "whsec_!!!", headers)).toThrow("whsec_BASE64");
  });
});

test("GitHub's signature is of the body, with the secret as text", () => {
  const headers = { "X-Hub-Signature-256": "sha256=dd60af86490b7d8b0cbe0966871021490af0689b84073a8a054e2e52da123210" };
  expect(verify("github", "test-secret", headers)).toMatch(/^[\da-f]{64}$/);
  expect(() => verify("github", "test-secret2", headers)).toThrow("does not match");
});

describe("a body", () => {
  const JSON_TEXT = '{"z":"é","id":9007199254740993}';
  const read = (bytes, type = "") => stringifyExact(bodyOf(Buffer.from(bytes), type, DEFAULT_SETTINGS.limits));
  const FORM = "application/x-www-form-urlencoded";

  test.each([
    [JSON_TEXT, "application/json"],
    [`\uFEFF${JSON_TEXT}\r\n`, "application/json; charset=UTF-8"],
    [Buffer.from(`\uFEFF${JSON_TEXT}`, "utf16le"), "application/json"],
    [Buffer.from(JSON_TEXT, "latin1"), "application/json; charset=iso-8859-1"],
    [JSON_TEXT, FORM],
    [JSON_TEXT, ""],
    [`payload=${encodeURIComponent(JSON_TEXT)}`, FORM],
  ])("is the same however it is sent (%#)", (bytes, type) => {
    expect(read(bytes, type)).toBe(JSON_TEXT);
  });

  test("may be a form, text or nothing", () => {
    expect([read("a=1&b=x+y&a=2", FORM), read("[FIRING] disk", "text/plain"), read("")]).toEqual([
      '{"a":["1","2"],"b":"x y"}',
      '"[FIRING] disk"',
      "null",
    ]);
  });

  test("is refused if it is broken", () => {
    expect(() => read('{"a":', "application/json")).toThrow("the body:");
    expect(() => read('{"a":', FORM)).toThrow("the body:");
    expect(() => read(Buffer.from([0x1f, 0x8b, 0xff]))).toThrow("uncompressed");
  });
});

test("templates see no header that is a credential, or that quotes the secret", () => {
  const hidden = [
    "authorization",
    "cookie",
    "x-hub-signature-256",
    "x-airplane-api-key",
    "x-amzn-oidc-data",
    "x-gitlab-token",
  ];
  const headers = {
    ...Object.fromEntries(hidden.map((name) => [name, "1"])),
    "x-original-uri": "/a/hush",
    "x-github-event": "push",
  };
  expect([...headersOf(headers, "hush")]).toEqual([["x-github-event", "push"]]);
});
