version: v2
modules:
  - path: proto
    excludes:
      - proto/.imports
    lint:
      use:
        - STANDARD
        - COMMENTS
      # Every family answers Sample with one response type, so that one client
      # and one gateway serve them all. These three rules ask for a type per call.
      except:
        - RPC_REQUEST_RESPONSE_UNIQUE
        - RPC_REQUEST_STANDARD_NAME
        - RPC_RESPONSE_STANDARD_NAME
  # Imported definitions, which `make generate` writes from the pinned Go modules.
  - path: proto/.imports
    lint:
      ignore:
        - proto/.imports
breaking:
  use:
    - FILE
