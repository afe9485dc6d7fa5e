package limits

import "time"

// OlderNodeAbsence is how long a stateless node that may run an older version must stay away before the cluster
// moves to a newer format without it. It is several times what such a node takes to change its host.
const OlderNodeAbsence = 10 * time.Second
