# The merged document takes its title from the first file that the generator reads.
openapiOptions:
  file:
    - file: odbayes/v1/notices.proto
      option:
        info: { title: odbayes, version: v1 }
