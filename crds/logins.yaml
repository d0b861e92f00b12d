# Generated from operator/api by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: logins.airstrip.dev
spec:
  group: airstrip.dev
  scope: Namespaced
  names:
    kind: Login
    plural: logins
    singular: login
  versions:
    - name: v1alpha1
      served: true
      storage: true
      schema:
        openAPIV3Schema:
          type: object
          description: A Login shows Airstrip's server who created it, which admission checks. It lasts a moment, and holds no secret.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              required:
                - username
                - groups
              description: The creator, as a SelfSubjectReview gives them.
              properties:
                username:
                  type: string
                  description: The user's name.
                groups:
                  type: array
                  description: The user's groups.
                  items:
                    type: string
                uid:
                  description: The user's UID, if the authenticator gives one.
                  type: string
                extra:
                  description: What else the authenticator says.
                  type: object
                  additionalProperties:
                    type: array
                    items:
                      type: string
