package repo

import (
	"net/url"
	"slices"
	"time"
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

// A schedule shares workers among servers. A free worker goes to the server that has the
// fewest, so one that hangs cannot starve another. Since many that hang still could, a
// server that stays silent is set aside: its requests go on, but others get its workers.
type schedule struct {
	workers int // how many more tasks may start; below zero after a server's return from aside
	spare   int // how many more may be set aside

	queues map[string]*queue
	busy   []*queue // those that have a task running

	// The other queues that have tasks. Those whose server has ended one go first.
	proven, untried []*queue
}

// patience is how long a server may end no task before it is set aside.
const patience = 3 * time.Second

type queue struct {
	tasks   []*task
	running int
	heard   time.Time // when it became busy, or last ended a task
	proven  bool
	aside   bool
}

// runTasks returns once all tasks, and those that follow from them, are done. No more
// than workers+spare run at once, and no more than workers for one server.
func runTasks(tasks []*task, workers, spare int) {
	type outcome struct {
		queue *queue
		next  *task
	}
	s := &schedule{workers: workers, spare: spare, queues: map[string]*queue{}}
	for _, t := range tasks {
		s.add(t)
	}
	outcomes := make(chan outcome)
	for {
		for q, t := s.take(); t != nil; q, t = s.take() {
			go func() { outcomes <- outcome{q, t.run()} }()
		}
		if len(s.busy) == 0 {
			return
		}
		var overdue <-chan time.Time
		silent := s.longestSilent()
		if silent != nil {
			overdue = time.After(patience - time.Since(silent.heard))
		}
		select {
		case <-overdue:
			silent.aside = true
			s.workers, s.spare = s.workers+silent.running, s.spare-silent.running
		case o := <-outcomes:
			if s.finish(o.queue); o.next != nil {
				s.add(o.next)
			}
		}
	}
}

func (s *schedule) add(t *task) {
	q := s.queues[t.server]
	if q == nil {
		q = new(queue)
		s.queues[t.server] = q
	}
	if q.tasks = append(q.tasks, t); len(q.tasks) == 1 && q.running == 0 {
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

// take returns the next task, or nil if none may start.
func (s *schedule) take() (q *queue, t *task) {
	switch {
	case s.workers <= 0:
	case len(s.proven) > 0:
		q, s.proven = s.proven[0], s.proven[1:]
	case len(s.untried) > 0:
		q, s.untried = s.untried[0], s.untried[1:]
	default:
		for _, other := range s.busy {
			if len(other.tasks) > 0 && !other.aside && (q == nil || other.running < q.running) {
				q = other
			}
		}
	}
	if q == nil {
		return nil, nil
	}
	if q.running == 0 {
		s.busy, q.heard = append(s.busy, q), time.Now()
	}
	s.workers--
	q.running++
	t, q.tasks = q.tasks[0], q.tasks[1:]
	return q, t
}

// longestSilent returns the queue that is next to be set aside, or nil if none can be.
func (s *schedule) longestSilent() (q *queue) {
	for _, other := range s.busy {
		if !other.aside && other.running <= s.spare && (q == nil || other.heard.Before(q.heard)) {
			q = other
		}
	}
	return q
}

func (s *schedule) finish(q *queue) {
	if q.aside {
		s.workers, s.spare = s.workers-q.running, s.spare+q.running
	}
	q.aside, q.proven, q.heard = false, true, time.Now()
	s.workers++
	if q.running--; q.running > 0 {
		return
	}
	s.busy = slices.DeleteFunc(s.busy, func(other *queue) bool { return other == q })
	if len(q.tasks) > 0 {
		s.wait(q)
	}
}
