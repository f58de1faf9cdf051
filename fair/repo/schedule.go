package repo

import (
	"net/url"
	"slices"
)

// A task is one request to a server. It returns the task that follows from it, or nil.
type task struct {
	server string
	run    func() *task
}

// serverOf names the server of a URL. A malformed one has the name "".
func serverOf(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return u.Scheme + "://" + u.Host
}

// A schedule shares a fixed number of workers among servers. A free worker goes to
// the server that has the fewest, so one that hangs cannot starve another.
type schedule struct {
	queues map[string]*queue

	// The queues that have tasks and no worker. Those whose server has just ended a task
	// go first, or else enough dead servers would come to hold every worker.
	proven, untried []*queue

	busy []*queue // those that have a worker
}

type queue struct {
	tasks   []*task
	workers int
	proven  bool
}

// runTasks returns once all tasks, and those that follow from them, are done.
func runTasks(tasks []*task, workers int) {
	type outcome struct {
		queue *queue
		next  *task
	}
	s, outcomes := &schedule{queues: map[string]*queue{}}, make(chan outcome)
	for _, t := range tasks {
		s.add(t)
	}
	for running := 0; ; running-- {
		for ; running < workers; running++ {
			q, t := s.take()
			if t == nil {
				break
			}
			go func() { outcomes <- outcome{q, t.run()} }()
		}
		if running == 0 {
			return
		}
		o := <-outcomes
		if s.finish(o.queue); o.next != nil {
			s.add(o.next)
		}
	}
}

func (s *schedule) add(t *task) {
	q := s.queues[t.server]
	if q == nil {
		q = new(queue)
		s.queues[t.server] = q
	}
	if q.tasks = append(q.tasks, t); len(q.tasks) == 1 && q.workers == 0 {
		s.wait(q)
	}
}

func (s *schedule) wait(q *queue) {
	if q.proven {
		s.proven = append(s.proven, q)
	} else {
		s.untried = append(s.untried, q)
	}
}

// take returns the next task, or nil if none is waiting.
func (s *schedule) take() (q *queue, t *task) {
	switch {
	case len(s.proven) > 0:
		q, s.proven = s.proven[0], s.proven[1:]
		s.busy = append(s.busy, q)
	case len(s.untried) > 0:
		q, s.untried = s.untried[0], s.untried[1:]
		s.busy = append(s.busy, q)
	default:
		for _, other := range s.busy {
			if len(other.tasks) > 0 && (q == nil || other.workers < q.workers) {
				q = other
			}
		}
		if q == nil {
			return nil, nil
		}
	}
	q.workers++
	t, q.tasks = q.tasks[0], q.tasks[1:]
	return q, t
}

func (s *schedule) finish(q *queue) {
	q.proven = true
	if q.workers--; q.workers > 0 {
		return
	}
	s.busy = slices.DeleteFunc(s.busy, func(other *queue) bool { return other == q })
	if len(q.tasks) > 0 {
		s.wait(q)
	}
}
