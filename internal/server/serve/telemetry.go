package serve

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	otelprometheus "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	"go.opentelemetry.io/otel/sdk/trace"
)

type telemetry struct {
	tracing  *trace.TracerProvider
	metering *metric.MeterProvider
	registry *prometheus.Registry
}

// startTelemetry exports traces and metrics over OTLP/gRPC, each only if the standard
// environment variables give it an endpoint. If scraped, it keeps metrics for Prometheus too.
func startTelemetry(ctx context.Context, name string, scraped bool) (*telemetry, error) {
	otel.SetTextMapPropagator(propagation.TraceContext{})
	self, err := resource.New(ctx, resource.WithAttributes(attribute.String("service.name", name)),
		resource.WithFromEnv())
	if err != nil {
		return nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	tracers := []trace.TracerProviderOption{trace.WithResource(self)}
	meters := []metric.Option{metric.WithResource(self)}
	if hasEndpoint("TRACES") {
		exporter, err := otlptracegrpc.New(ctx)
		if err != nil {
			return nil, fmt.Errorf("trace exporter: %w", err)
		}
		tracers = append(tracers, trace.WithBatcher(exporter))
	}
	if hasEndpoint("METRICS") {
		exporter, err := otlpmetricgrpc.New(ctx)
		if err != nil {
			return nil, fmt.Errorf("metric exporter: %w", err)
		}
		meters = append(meters, metric.WithReader(metric.NewPeriodicReader(exporter)))
	}
	registry := prometheus.NewRegistry()
	if scraped {
		registry.MustRegister(collectors.NewGoCollector(),
			collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
		exporter, err := otelprometheus.New(otelprometheus.WithRegisterer(registry))
		if err != nil {
			return nil, fmt.Errorf("metric exporter: %w", err)
		}
		meters = append(meters, metric.WithReader(exporter))
	}
	t := &telemetry{trace.NewTracerProvider(tracers...), metric.NewMeterProvider(meters...), registry}
	otel.SetTracerProvider(t.tracing)
	otel.SetMeterProvider(t.metering)
	return t, nil
}

// stop flushes.
func (t *telemetry) stop(ctx context.Context) error {
	return errors.Join(t.tracing.Shutdown(ctx), t.metering.Shutdown(ctx))
}

func (t *telemetry) serveMetrics(ctx context.Context, listener net.Listener, log *slog.Logger) error {
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(t.registry, promhttp.HandlerOpts{}))
	return serveHTTP(ctx, listener, routes, log)
}

func hasEndpoint(signal string) bool {
	return os.Getenv("OTEL_EXPORTER_OTLP_ENDPOINT") != "" || os.Getenv("OTEL_EXPORTER_OTLP_"+signal+"_ENDPOINT") != ""
}
