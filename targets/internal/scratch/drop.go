package scratch

import (
	"context"
	"slices"

	"github.com/tertium-db/tertium/targets/internal/wire"
)

// drop removes all that was created. Objects can depend on each other in any
// order, so it goes round until it gets no further.
func (n *names) drop(ctx context.Context, session wire.Session) error {
	clear(n.defined)
	for len(n.created) > 0 {
		before := len(n.created)
		var refusal error
		for i := before - 1; i >= 0; i-- {
			switch err := n.dropOne(ctx, session, n.created[i]); {
			case err == nil:
				n.created = slices.Delete(n.created, i, i+1)
			case wire.Refused(err):
				refusal = err
			default:
				return err
			}
		}
		if len(n.created) == before {
			return refusal
		}
	}
	return nil
}

// dropOne tries the ways to drop an object, the most widely known first. It
// succeeds if the object is gone, whoever dropped it.
func (n *names) dropOne(ctx context.Context, session wire.Session, o object) error {
	drop, ifExists := "DROP "+o.kind+" "+o.name, "DROP "+o.kind+" IF EXISTS "
	// Foreign keys can point both ways. Each system takes one of the later ways out.
	ways := []string{drop, ifExists + o.name, drop + " CASCADE", drop + " CASCADE CONSTRAINTS"}
	for _, way := range ways {
		if err := wire.Exec(ctx, session, way); !wire.Refused(err) {
			return err
		}
	}
	untie := []string{"SET foreign_key_checks = 0", drop, "SET foreign_key_checks = DEFAULT"}
	if n.untie != nil {
		untie = []string{n.untie(o.name), drop}
	}
	if err := wire.Try(ctx, session, untie...); err != nil {
		return err
	}
	refusal := wire.Exec(ctx, session, ifExists+o.name)
	if !wire.Refused(refusal) {
		return refusal
	}
	switch err := wire.Exec(ctx, session, ifExists+n.prefix+"absent"); {
	case err == nil:
		return refusal
	case !wire.Refused(err):
		return err
	}
	// The system has no IF EXISTS, so only a query tells whether the object is there.
	switch err := wire.Exec(ctx, session, "SELECT 1 FROM "+o.name+" WHERE 1 = 0"); {
	case err == nil:
		return wire.Exec(ctx, session, drop)
	case !wire.Refused(err):
		return err
	}
	return nil
}
