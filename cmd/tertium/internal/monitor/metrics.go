package monitor

import (
	"context"
	"runtime"

	"github.com/prometheus/client_golang/prometheus"
)

// collector reads its figures at each scrape. It describes none in advance, which would take a query.
type collector func(samples)

func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) { c(out) }

type samples chan<- prometheus.Metric

func (s samples) gauge(name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("tertium_"+name, help, nil, labels), prometheus.GaugeValue, value)
}

func (s samples) count(name, help string, value int) { s.gauge(name, help, float64(value), nil) }

func (s samples) flag(name, help string, set bool) {
	value := 0
	if set {
		value = 1
	}
	s.count(name, help, value)
}

func (s samples) counter(name, help string, value float64) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("tertium_"+name, help, nil, nil), prometheus.CounterValue, value)
}

func (c Config) collectProcess(s samples) {
	s.gauge("build_info", "The program's version.", 1, prometheus.Labels{"version": c.Version, "goversion": runtime.Version()})
	s.flag("draining", "Whether the process is shutting down.", c.isDraining())
	s.flag("database_up", "Whether the database answers.", c.databaseAnswers(context.Background()))

	pool := c.Store.Pool().Stat()
	s.count("pool_connections", "Open connections to the database.", int(pool.TotalConns()))
	s.count("pool_connections_used", "Connections that are in use.", int(pool.AcquiredConns()))
	s.count("pool_connections_max", "The most connections that the pool opens.", int(pool.MaxConns()))
	s.counter("pool_waits_total", "Queries that found no idle connection.", float64(pool.EmptyAcquireCount()))
	s.counter("pool_wait_seconds_total", "Time that queries waited for a connection.", pool.EmptyAcquireWaitTime().Seconds())
}

// collectInstallation gives nothing if the query fails: a zero would pass for an empty queue.
func (c Config) collectInstallation(s samples) {
	ctx, cancel := context.WithTimeout(context.Background(), queryTimeout)
	defer cancel()
	m, err := c.Store.Metrics(ctx)
	if err != nil {
		c.Logger.Warn("the installation's metrics are left out", "error", err)
		return
	}
	s.count("campaigns_queued", "Campaigns in the queue.", m.Queued)
	s.count("campaigns_due", "Queued campaigns that wait only for a slot.", m.Due)
	s.count("campaigns_running", "Campaigns that are running.", m.Running)
	s.gauge("queue_oldest_wait_seconds", "The longest that a due campaign has been queued.", m.OldestWait.Seconds(), nil)
	s.count("slots", "Slots of all workers.", m.Slots)
	s.count("slots_held", "Slots that campaigns hold.", m.HeldSlots)
	s.count("workers", "Live workers.", m.Workers)
	s.count("workers_with_docker", "Live workers that have a Docker engine.", m.DockerWorkers)
	s.count("workers_draining", "Live workers that take no more work.", m.DrainingWorkers)
	s.count("recent_messages_retrying", "Messages of the last hour that failed and will be tried again.", m.RetryingMessages)
	s.count("recent_messages_failed", "Messages of the last hour that were given up.", m.FailedMessages)
	for _, ended := range m.Ended {
		s.gauge("recent_campaigns_ended", "Campaigns that ended in the last hour.", float64(ended.Count),
			prometheus.Labels{"state": string(ended.State), "cause": ended.Cause})
	}
}
