# The jobs of a Sidekiq worker and, when it is run, their producer. See application_test.go for what it prints.
require "sidekiq"

# Debian pairs this Sidekiq with a client that warns at each pop.
Redis.silence_deprecations = true

def say(*words) = $stdout.syswrite("#{words.join(" ")}\n")

class Report
  include Sidekiq::Worker

  def perform(name) = say("performed", name.delete_prefix("job-"))
end

unless Sidekiq.server?
  require "sidekiq/scheduled"

  stopping = false
  trap("TERM") { stopping = true }
  n = 0
  until stopping
    begin
      Report.perform_async("job-#{n}")
      say "enqueued", n
      Report.set(queue: "held").perform_async("held-job-#{n}")
      say "held", n
    rescue Redis::BaseError => error
      say "failed", n, "with", error.inspect
    end
    n += 1
    sleep 0.02
  end

  # The worker looks for scheduled jobs only every few seconds, so this runs its script for it.
  Report.perform_in(0.1, "job-#{n}")
  say "enqueued", n
  sleep 0.2
  Sidekiq::Scheduled::Enq.new.enqueue_jobs
  say "finished"
end
