package replay

import "io"

// A recording is what a client sent during one step, such as the data of a COPY.
// It is kept for a replay while the journal has room.
type recording struct {
	data []byte
	end  error // io.EOF or the client's reason for failing, once it has sent either
}

// A Receiver returns the client's next data or its end, or neither. Its error stops the reading,
// but what it returns with that is still recorded.
type Receiver func() (data []byte, end, err error)

// Input returns the data that the client sends during the running step:
// what earlier runs of the step have recorded, and then what receive returns.
func (j *Journal) Input(receive Receiver) io.Reader {
	if j.current.input == nil {
		j.current.input = &recording{}
	}
	return &input{journal: j, recording: j.current.input, receive: receive, unread: j.current.input.data}
}

type input struct {
	journal   *Journal
	recording *recording
	receive   Receiver
	unread    []byte
}

func (in *input) Read(p []byte) (int, error) {
	for len(in.unread) == 0 {
		if in.recording.end != nil {
			return 0, in.recording.end
		}
		data, end, err := in.receive()
		in.record(data, end)
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, in.unread)
	in.unread = in.unread[n:]
	return n, nil
}

func (in *input) record(data []byte, end error) {
	r := in.recording
	in.unread, r.end = data, end
	in.journal.grow(len(data))
	if in.journal.Whole() {
		r.data = append(r.data, data...)
	} else {
		r.data = nil
	}
}
