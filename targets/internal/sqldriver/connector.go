package sqldriver

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
)

// Connector returns that of a library which only registers its driver with database/sql.
func Connector(name, url string) (driver.Connector, error) {
	pool, err := sql.Open(name, url)
	if err != nil {
		return nil, fmt.Errorf("open the %s library: %w", name, err)
	}
	library, ok := pool.Driver().(driver.DriverContext)
	if err := pool.Close(); err != nil || !ok {
		return nil, errors.Join(errOldLibrary, err)
	}
	return library.OpenConnector(url)
}
