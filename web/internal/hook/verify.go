package hook

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/http"
	"strings"
)

var (
	ErrUnsigned  = errors.New("the delivery is not signed: enter the secret in the webhook's settings")
	ErrSignature = errors.New("the delivery's signature is wrong: check the secret in the webhook's settings")
)

// Verify tells the forge from the headers, and checks its signature or token
// in constant time. An empty secret never verifies. The forge is also returned
// with ErrSignature, when it is only what the sender claims.
func Verify(header http.Header, body []byte, secret string) (Forge, error) {
	forge, proof := credential(header)
	if proof == "" {
		return "", ErrUnsigned
	}
	if secret == "" || !proves(forge, proof, header, body, secret) {
		return forge, ErrSignature
	}
	return forge, nil
}

// Signed reports whether a delivery has a signature or a token, right or wrong.
func Signed(header http.Header) bool {
	_, proof := credential(header)
	return proof != ""
}

// credential finds the signature or token. GitHub comes last, because Gitea
// and Forgejo send its headers too. Without a secret they send theirs empty.
func credential(header http.Header) (Forge, string) {
	for _, name := range []string{"X-Forgejo-Signature", "X-Gitea-Signature"} {
		if values := header.Values(name); len(values) > 0 {
			return Gitea, values[0]
		}
	}
	if token := header.Get("X-Gitlab-Token"); token != "" {
		return GitLab, token
	}
	return GitHub, header.Get("X-Hub-Signature-256")
}

func proves(forge Forge, proof string, header http.Header, body []byte, secret string) bool {
	switch forge {
	case GitLab:
		// Comparing hashes hides the secret's length as well.
		got, want := sha256.Sum256([]byte(proof)), sha256.Sum256([]byte(secret))
		return hmac.Equal(got[:], want[:])
	case Gitea:
		// Unlike GitHub, Gitea signs the JSON before it wraps it in a form.
		payload, err := unwrap(header, body)
		return err == nil && signs(proof, payload, secret)
	default:
		signature, ok := strings.CutPrefix(proof, "sha256=")
		return ok && signs(signature, body, secret)
	}
}

func signs(signature string, message []byte, secret string) bool {
	got, err := hex.DecodeString(signature)
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(message)
	return err == nil && hmac.Equal(got, mac.Sum(nil))
}
