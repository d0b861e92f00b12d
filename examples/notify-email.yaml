# Sends failures and waiting approvals by email.
# Needs: a mail server. Use smtps:// for TLS from the start, or smtp:// for a relay that needs no login:
#   kubectl create secret generic mail --from-literal=smtp_url=smtps://USER:PASSWORD@HOST:465
#   kubectl label secret mail airstrip.dev/config=true
#   kubectl apply -f examples/notify-email.yaml
apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata:
  name: notify-email
spec:
  parameters:
    - { slug: subject, type: longtext }
    - { slug: text, type: longtext }
  subscriptions:
    trouble:
      events: [Failed, Recovered, WaitingForApproval]
      paramValues:
        subject: "{{event.task.name}}: {{event.type}}"
        text: "{{event.run.message}}\n\n{{event.run.url}}"
  python:
    envVars:
      SMTP_URL: { config: smtp_url }
    source: |
      import os, smtplib, ssl
      from email.message import EmailMessage
      from urllib.parse import unquote, urlsplit

      def main(params):
          mail = EmailMessage()
          mail["From"] = "airstrip@example.com"
          mail["To"] = "ops@example.com"
          mail["Subject"] = " ".join(params["subject"].split())
          mail.set_content(params["text"])

          url = urlsplit(os.environ["SMTP_URL"].strip())
          if url.scheme == "smtps":
              server = smtplib.SMTP_SSL(url.hostname, url.port or 465, context=ssl.create_default_context())
              server.login(unquote(url.username), unquote(url.password))
          else:
              server = smtplib.SMTP(url.hostname, url.port or 25)
          with server:
              server.send_message(mail)
