# The gateway and the five services, from the images that `make dist` builds.
name: odbayes

x-server: &server
  command: ["--listen=:7070"]
  environment:
    GOMEMLIMIT: 3686MiB # nine tenths of the limit
  mem_limit: 4g
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  pull_policy: never
  restart: unless-stopped

services:
  gateway:
    <<: *server
    image: odbayes-gateway:${VERSION:-dev}
    command:
      - --listen=:7070
      - --http-listen=:8080
      - --contingency=contingency:7070
      - --transit=transit:7070
      - --gravity=gravity:7070
      - --daytoday=daytoday:7070
      - --privacy=privacy:7070
    environment:
      GOMEMLIMIT: 7372MiB
    mem_limit: 8g
    ports: ["127.0.0.1:7070:7070", "127.0.0.1:8080:8080"]
    depends_on: [contingency, transit, gravity, daytoday, privacy]
  contingency:
    <<: *server
    image: odbayes-contingency:${VERSION:-dev}
  transit:
    <<: *server
    image: odbayes-transit:${VERSION:-dev}
  gravity:
    <<: *server
    image: odbayes-gravity:${VERSION:-dev}
  daytoday:
    <<: *server
    image: odbayes-daytoday:${VERSION:-dev}
  privacy:
    <<: *server
    image: odbayes-privacy:${VERSION:-dev}
