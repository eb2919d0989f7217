use "protocol.net"
check no dead marking
check home
