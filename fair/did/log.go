package did

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/packspec/packspec"
	"github.com/packspec/packspec/internal/document"
	"github.com/packspec/packspec/internal/report"
	"github.com/packspec/packspec/strictjson"
)

// recoveryWindow is how long a key of higher authority can undo an operation.
const recoveryWindow = 72 * time.Hour

// maxLoggedRotationKeys is the most that the reference directory admits. Each key may
// have to be tried on each operation, so without a bound a log could take hours.
const maxLoggedRotationKeys = 10

// A Log is the verified history of a did:plc. It proves that each operation was
// signed by a key that had the right to. It does not prove that the history is
// complete: a directory can withhold the end of a log, and the times are its own
// unsigned word.
//
// The zero value is an empty log, to which the first operation can be appended.
// [Log.Append] must not run at the same time as another method.
type Log struct {
	entries []LogEntry
	live    []link         // the operations that are not nullified, oldest first
	depth   map[string]int // the index in live, by CID
}

// A LogEntry is an operation as a directory recorded it.
type LogEntry struct {
	DID       DID       `json:"did" strictjson:"required"`
	Operation Operation `json:"operation" strictjson:"required"`
	CID       string    `json:"cid" strictjson:"required"`
	Nullified bool      `json:"nullified" strictjson:"required"` // undone by a later operation
	CreatedAt time.Time `json:"createdAt" strictjson:"required"`
}

type link struct {
	entry  int // the index in Log.entries
	signer int // the index of its signer among the rotation keys that governed it
}

// VerifyLog reads the history of a did:plc and checks every hash and signature
// in it. The data is an audit log, or the plain list of live operations. The
// first fault ends the work, since nothing after it has a meaning.
func VerifyLog(ctx context.Context, id DID, data []byte) (*Log, error) {
	return Options{}.VerifyLog(ctx, id, data)
}

// VerifyLog is [VerifyLog] with the limit of o.
func (o Options) VerifyLog(ctx context.Context, id DID, data []byte) (*Log, error) {
	if err := id.checkPLC(); err != nil {
		return nil, err
	}
	data = document.TrimBOM(data)
	entries, audit, err := decodeLog(o.json(), data)
	if err != nil {
		return nil, err
	}
	located := func(path packspec.Path, p *packspec.Problem) error {
		p.Path = slices.Concat(path, p.Path)
		problems := packspec.Problems{*p}
		strictjson.Locate(data, problems)
		return problems
	}
	if len(entries) == 0 {
		return nil, located(nil, fault(ErrChain, "", "the log has no operations"))
	}
	l := new(Log)
	for i, e := range entries {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		entry := packspec.Path{}.Index(i)
		operation := entry
		if audit {
			operation = entry.Key("operation")
		}
		if p := l.append(e.Operation, e.CreatedAt); p != nil {
			return nil, located(operation, p)
		}
		switch cid := l.entries[i].CID; {
		case l.DID() != id:
			return nil, located(operation, fault(ErrIDMismatch, "", "the operation creates %s, not %s", l.DID(), id))
		case audit && e.DID != id:
			other := report.Quote(string(e.DID))
			return nil, located(entry, fault(ErrIDMismatch, "did", "the entry is for %s, not %s", other, id))
		case audit && e.CID != cid:
			return nil, located(entry, fault(ErrLogEntry, "cid", "the operation's CID is %s, not %s", cid, report.Quote(e.CID)))
		}
	}
	for i, e := range entries {
		if want := l.entries[i].Nullified; e.Nullified != want {
			p := fault(ErrLogEntry, "nullified", "the later operations make this %v", want)
			return nil, located(packspec.Path{}.Index(i), p)
		}
	}
	return l, nil
}

func decodeLog(opts strictjson.Options, data []byte) (entries []LogEntry, audit bool, err error) {
	var shapes []struct {
		Operation json.RawMessage `json:"operation"`
	}
	if err := opts.Unmarshal(data, &shapes); err != nil {
		return nil, false, err
	}
	opts.Null = strictjson.NullReject
	if len(shapes) > 0 && shapes[0].Operation != nil {
		err := opts.Unmarshal(data, &entries)
		return entries, true, err
	}
	var operations []Operation
	err = opts.Unmarshal(data, &operations)
	for _, op := range operations {
		entries = append(entries, LogEntry{Operation: op})
	}
	return entries, false, err
}

func fault(code packspec.Code, member, format string, args ...any) *packspec.Problem {
	p := &packspec.Problem{Code: code, Message: fmt.Sprintf(format, args...)}
	if member != "" {
		p.Path = p.Path.Key(member)
	}
	return p
}

// Append adds an operation that arrived at the given time, as a directory does.
// If the operation may not follow, the log is unchanged.
func (l *Log) Append(op Operation, at time.Time) error {
	if p := l.append(op, at); p != nil {
		return packspec.Problems{*p}
	}
	return nil
}

func (l *Log) append(op Operation, at time.Time) *packspec.Problem {
	op = op.clone()
	if op.legacy != nil {
		op.legacy.translate(&op) // Only what was signed may count.
	}
	if n := len(op.RotationKeys); n > maxLoggedRotationKeys {
		return fault(ErrOperation, "rotationKeys", "there may be %d rotation keys, not %d", maxLoggedRotationKeys, n)
	}
	id, keys, keep := l.DID(), op.RotationKeys, 0
	if len(l.entries) == 0 {
		if op.Prev != "" || op.Tombstone {
			return fault(ErrChain, "prev", "the first operation must create the DID, and follow no other")
		}
		id, l.depth = op.DID(), map[string]int{}
	} else {
		depth, live := l.depth[op.Prev]
		if !live || op.legacy != nil {
			return fault(ErrChain, "prev", "the operation does not follow a live operation of this log")
		}
		prev := l.entries[l.live[depth].entry].Operation
		if prev.Tombstone {
			return fault(ErrChain, "prev", "the operation follows a tombstone")
		}
		keys, keep = prev.RotationKeys, depth+1
	}
	signer := op.signer(keys)
	if signer < 0 {
		return fault(ErrOperationSignature, "sig",
			"the signature is not that of a rotation key, as 64 bytes with a low S in unpadded base64url")
	}
	if p := l.checkRecovery(l.live[keep:], signer, at); p != nil {
		return p
	}
	for _, displaced := range l.live[keep:] {
		l.entries[displaced.entry].Nullified = true
		delete(l.depth, l.entries[displaced.entry].CID)
	}
	cid := op.CID()
	l.depth[cid] = keep
	l.live = append(l.live[:keep], link{entry: len(l.entries), signer: signer})
	l.entries = append(l.entries, LogEntry{DID: id, Operation: op, CID: cid, CreatedAt: at})
	return nil
}

// checkRecovery says whether an operation may displace others.
func (l *Log) checkRecovery(displaced []link, signer int, at time.Time) *packspec.Problem {
	switch {
	case len(displaced) == 0:
		return nil
	case signer >= displaced[0].signer:
		const msg = "the operation undoes another, but its key does not outrank the key that signed that one"
		return fault(ErrRecovery, "sig", msg)
	case !at.After(l.entries[len(l.entries)-1].CreatedAt):
		return fault(ErrRecovery, "prev", "the operation undoes another, but is not later than the newest")
	case at.Sub(l.entries[displaced[0].entry].CreatedAt) > recoveryWindow:
		return fault(ErrRecovery, "prev", "the operation undoes one that is more than 72 hours older")
	}
	return nil
}

// DID returns the DID that the log created, or "" if it is empty.
func (l *Log) DID() DID {
	if len(l.entries) == 0 {
		return ""
	}
	return l.entries[0].DID
}

// Entries returns a copy of all entries, oldest first. As JSON it is an audit log.
func (l *Log) Entries() []LogEntry {
	entries := slices.Clone(l.entries)
	for i := range entries {
		entries[i].Operation = entries[i].Operation.clone()
	}
	return entries
}

// Head returns a copy of the newest operation, which holds the DID's state.
func (l *Log) Head() Operation {
	if len(l.entries) == 0 {
		return Operation{}
	}
	return l.entries[len(l.entries)-1].Operation.clone()
}

// Document returns the DID's document, with methods and services in the order of
// their names. The error is [ErrDeactivated] after a tombstone, and [ErrNotFound]
// for an empty log.
func (l *Log) Document() (*Document, error) {
	head := l.Head()
	switch {
	case len(l.entries) == 0:
		return nil, fmt.Errorf("%w: the log is empty", ErrNotFound)
	case head.Tombstone:
		return nil, fmt.Errorf("%w: the log of %s ends with a tombstone", ErrDeactivated, l.DID())
	}
	d := &Document{Context: json.RawMessage(documentContext), ID: l.DID(), AlsoKnownAs: head.AlsoKnownAs}
	for _, name := range slices.Sorted(maps.Keys(head.VerificationMethods)) {
		d.addMethod(name, strings.TrimPrefix(string(head.VerificationMethods[name]), keyMethod))
	}
	for _, name := range slices.Sorted(maps.Keys(head.Services)) {
		service := head.Services[name]
		d.Services = append(d.Services, Service{ID: "#" + name, Type: service.Type, Endpoint: service.URL})
	}
	return d, nil
}
