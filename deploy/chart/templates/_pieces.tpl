{{- define "odbayes.prefix" -}}
{{- ternary .Release.Name (printf "%s-odbayes" .Release.Name) (contains "odbayes" .Release.Name) | trunc 51 | trimSuffix "-" -}}
{{- end }}

{{/* Values that are reused from the first release have no list of families. */}}
{{- define "odbayes.families" -}}
{{- .Values.families | default (keys (omit .Values "global" "common" "gateway")) | toJson }}
{{- end }}

{{/* Every piece by its name, with the common settings filled in. */}}
{{- define "odbayes.pieces" -}}
{{- $pieces := dict }}
{{- range $name := prepend (include "odbayes.families" . | fromJsonArray) "gateway" }}
{{- $piece := mergeOverwrite (deepCopy $.Values.common) (deepCopy (get $.Values $name)) }}
{{- $selector := dict "app.kubernetes.io/name" "odbayes" "app.kubernetes.io/instance" $.Release.Name "app.kubernetes.io/component" $name }}
{{- $labels := merge (dict "app.kubernetes.io/managed-by" $.Release.Service) $selector }}
{{- $metadata := dict "name" (printf "%s-%s" (include "odbayes.prefix" $) $name) "namespace" $.Release.Namespace "labels" $labels }}
{{- $_ := set $pieces $name (merge $piece (dict "name" $name "selector" $selector "metadata" $metadata)) }}
{{- end }}
{{- toJson $pieces }}
{{- end }}

{{/* The address of each family that the gateway offers. */}}
{{- define "odbayes.routes" -}}
{{- $routes := dict }}
{{- range $name, $piece := omit (include "odbayes.pieces" . | fromJson) "gateway" }}
{{- if $piece.address }}
{{- $_ := set $routes $name $piece.address }}
{{- else if $piece.enabled }}
{{- $_ := set $routes $name (printf "%s.%s.svc:7070" $piece.metadata.name $.Release.Namespace) }}
{{- end }}
{{- end }}
{{- toJson $routes }}
{{- end }}

{{- define "odbayes.image" -}}
{{- with .piece.image.repository }}{{ trimSuffix "/" . }}/{{ end }}odbayes-{{ .piece.name }}:{{ .piece.image.tag | default .chart.AppVersion }}
{{- end }}

{{/* A piece's GOMEMLIMIT. */}}
{{- define "odbayes.goMemory" -}}
{{- $limit := .resources.limits.memory }}
{{- $mib := mul (regexFind "^[0-9]+" $limit | atoi) (ternary 1024 1 (hasSuffix "Gi" $limit)) }}
{{- div (mul $mib .goMemoryPercent) 100 }}MiB
{{- end }}

{{/* The Secrets that a piece mounts, by their folders under /secrets. */}}
{{- define "odbayes.secrets" -}}
{{- $secrets := dict }}
{{- range $folder, $secret := dict "tls" .tls.secret "tokens" .tokenSecret "backend-tls" (.backend).tlsSecret "backend-tokens" (.backend).tokenSecret }}
{{- if $secret }}{{ $_ := set $secrets $folder $secret }}{{ end }}
{{- end }}
{{- toJson $secrets }}
{{- end }}
