package storage

import (
	"context"
	"fmt"
	"hash/crc32"
	"strings"

	"github.com/jackc/pgx/v5"
)

// Each connection tells which keys its process has by shared advisory locks, which end with it:
// one on the number 0, and one on each key's number. The class is "keys" in ASCII.
const keyLockClass int32 = 0x6b657973

func (k key) lockNumber() int32 { return int32(crc32.ChecksumIEEE([]byte(k.id))>>1 | 1) }

func (k Keys) announce(ctx context.Context, conn *pgx.Conn) error {
	var numbers []int32
	for _, key := range k.all {
		numbers = append(numbers, key.lockNumber())
	}
	_, err := conn.Exec(ctx, `SELECT pg_advisory_lock_shared($1, n) FROM unnest($2::integer[]) n`, keyLockClass, append(numbers, 0))
	return err
}

func checkEveryProcessHas(ctx context.Context, conn *pgx.Conn, k key) error {
	hosts, err := list[struct{ Name string }](conn.Query(ctx, `
		SELECT DISTINCT coalesce(host(a.client_addr), 'a local socket') FROM (
			SELECT pid FROM pg_locks
			WHERE locktype = 'advisory' AND classid::bigint = $1 AND objsubid = 2
			  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
			GROUP BY pid HAVING bool_or(objid::bigint = 0) AND NOT bool_or(objid::bigint = $2)
		) l LEFT JOIN pg_stat_activity a USING (pid) ORDER BY 1`, keyLockClass, k.lockNumber()))
	if err != nil || len(hosts) == 0 {
		return err
	}
	var names []string
	for _, host := range hosts {
		names = append(names, host.Name)
	}
	return fmt.Errorf("a process that connects from %s lacks the new key: restart it with the new key and the old one, then rotate",
		strings.Join(names, ", "))
}
