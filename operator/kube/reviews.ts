// The resources by which Kubernetes says who someone is, and what they may do.
import type {
  V1SelfSubjectAccessReview,
  V1SelfSubjectReview,
  V1SubjectAccessReview,
  V1TokenReview,
} from "@kubernetes/client-node";
import type { Login } from "../api/login.ts";
import { API_VERSION } from "../api/names.ts";
import type { Resource } from "./resources.ts";

/** The namespace of a user who is a service account. */
export function serviceAccountNamespace(username: string | undefined): string | undefined {
  return /^system:serviceaccount:([^:]+):/.exec(username ?? "")?.[1];
}

export const TOKEN_REVIEWS: Resource<V1TokenReview> = {
  apiVersion: "authentication.k8s.io/v1",
  kind: "TokenReview",
  plural: "tokenreviews",
};
export const SELF_REVIEWS: Resource<V1SelfSubjectReview> = {
  apiVersion: "authentication.k8s.io/v1",
  kind: "SelfSubjectReview",
  plural: "selfsubjectreviews",
};
export const ACCESS_REVIEWS: Resource<V1SubjectAccessReview> = {
  apiVersion: "authorization.k8s.io/v1",
  kind: "SubjectAccessReview",
  plural: "subjectaccessreviews",
};
export const SELF_ACCESS_REVIEWS: Resource<V1SelfSubjectAccessReview> = {
  apiVersion: "authorization.k8s.io/v1",
  kind: "SelfSubjectAccessReview",
  plural: "selfsubjectaccessreviews",
};
export const LOGINS: Resource<Login> = { apiVersion: API_VERSION, kind: "Login", plural: "logins" };
