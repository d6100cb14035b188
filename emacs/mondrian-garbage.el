;;; mondrian-garbage.el --- Collect garbage between the keys  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The lights make garbage all the time, and a collection that falls on a key
;; is felt.  The moment least likely to have a key is just after another has
;; been shown, so one that is nearly due is made then.

;;; Code:

(defconst mondrian--gap-seconds 0.06
  "How long a collection may take, and still fit between two keys.")

(defvar mondrian--garbage-timer nil
  "The timer that will collect garbage, once the last key has been shown.")

(defun mondrian--collect-garbage ()
  "Collect garbage if that is half due, unless it would hold up the next key."
  (setq mondrian--garbage-timer nil)
  (when (and (not (input-pending-p)) (< gc-elapsed (* mondrian--gap-seconds (max 1 gcs-done))))
    (garbage-collect-maybe 2)))

(defun mondrian--collect-garbage-soon ()
  "Have `mondrian--collect-garbage' run after the next redisplay."
  (unless mondrian--garbage-timer
    (setq mondrian--garbage-timer (run-with-idle-timer 0 nil #'mondrian--collect-garbage))))

(provide 'mondrian-garbage)
;;; mondrian-garbage.el ends here
